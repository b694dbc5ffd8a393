/** Markup that is safe to put in a page. Every other value is text, and is escaped. */
export class Html {
  /** Only for markup that the program made; anything from a user goes through `html`. */
  constructor(readonly markup: string) {}
}

/** `false` and `undefined` show nothing, so that a part can be conditional. */
export type Content = Html | string | number | false | undefined | readonly Content[];

function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function render(content: Content): string {
  if (content instanceof Html) return content.markup;
  if (content === false || content === undefined) return "";
  return typeof content === "object" ? content.map(render).join("") : escapeHtml(String(content));
}

/** A template whose values are escaped. Put attribute values in quotes. */
export function html(parts: TemplateStringsArray, ...values: readonly Content[]): Html {
  return new Html(parts.map((part, index) => part + render(values[index])).join(""));
}
