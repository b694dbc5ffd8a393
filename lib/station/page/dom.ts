// All text reaches the page as text nodes, never as markup.

export function byId<Kind extends HTMLElement>(id: string, Kind: new () => Kind): Kind {
  const found = document.getElementById(id);
  if (found instanceof Kind) return found;
  throw new Error(`The page has no ${Kind.name} called ${id}.`);
}

export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

/** Leaves unchanged text alone, so that it can be selected and is not read out again. */
export function setText(id: string, text: string): void {
  const target = byId(id, HTMLElement);
  if (target.textContent !== text) target.textContent = text;
}

export function setChildren(id: string, children: readonly HTMLElement[]): void {
  const target = byId(id, HTMLElement);
  const same =
    target.children.length === children.length &&
    children.every((child, index) => child.isEqualNode(target.children[index]));
  if (!same) target.replaceChildren(...children);
}

/** A clause of the run's, to stand by itself. */
export function sentence(clause: string): string {
  return `${clause[0].toUpperCase()}${clause.slice(1)}.`;
}
