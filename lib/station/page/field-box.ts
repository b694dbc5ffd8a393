import type { Field } from "../fields.js";
import { make } from "./dom.js";

function textOf(value: number): string {
  return String(Number(value.toPrecision(5)));
}

/** One field of the tuning form, with room for a complaint about it. It shows the value in use until it is edited. */
export class FieldBox {
  readonly elements: readonly HTMLElement[];
  // Text, since a number field would change its value under a scroll wheel.
  readonly #input = Object.assign(make("input"), { inputMode: "decimal", autocomplete: "off" });
  readonly #complaint = Object.assign(make("p"), { className: "complaint", role: "alert" });

  constructor(
    public field: Field,
    onEdit: () => void,
  ) {
    this.#input.name = field.key;
    this.#complaint.id = `about-${field.key}`;
    this.#input.setAttribute("aria-describedby", this.#complaint.id);
    this.#input.addEventListener("input", () => {
      this.#input.classList.add("edited");
      onEdit();
    });
    this.elements = [make("label", field.name + (field.gloss ?? ""), this.#input), this.#complaint];
  }

  /** Undefined unless it has been edited. */
  get typed(): string | undefined {
    return this.#input.classList.contains("edited") ? this.#input.value : undefined;
  }

  show(field: Field): void {
    this.field = field;
    const text = textOf(field.value);
    if (this.typed === undefined && this.#input.value !== text) this.#input.value = text;
  }

  /** Ends the edit that was `sent`, unless more has been typed since. */
  settle(sent: string | undefined): void {
    if (this.typed === sent) this.#input.classList.remove("edited");
  }

  /** An empty text takes the complaint away. */
  complain(text: string): void {
    this.#complaint.textContent = text;
    this.#input.setAttribute("aria-invalid", String(text !== ""));
    if (text !== "") this.#complaint.scrollIntoView({ block: "nearest" });
  }
}
