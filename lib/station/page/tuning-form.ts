import type { Status, Tuning } from "../protocol.js";
import { request } from "./api.js";
import { byId, make, setText } from "./dom.js";

interface Field {
  readonly label: string;
  /** `targetSpeed`, or `weights.track`. */
  readonly key: string;
  readonly value: number;
}

function fieldsOf({ targetSpeed, lambda, gamma, sigma, weights }: Tuning): Field[] {
  return [
    { label: "Target speed, m/s", key: "targetSpeed", value: targetSpeed },
    { label: "λ (temperature)", key: "lambda", value: lambda },
    { label: "γ (control cost)", key: "gamma", value: gamma },
    ...Object.entries(sigma).map(([name, value]) => ({ label: `σ ${name}`, key: `sigma.${name}`, value })),
    ...Object.entries(weights).map(([name, value]) => ({
      label: `${name} weight`,
      key: `weights.${name}`,
      value,
    })),
  ];
}

function report(text: string, isFault: boolean): void {
  setText("tuning-result", text);
  byId("tuning-result", HTMLElement).classList.toggle("fault", isFault);
}

/** Shows the values in use, but for those that are being edited. Only edited ones are sent. */
export class TuningForm {
  readonly #fields = byId("fields", HTMLFieldSetElement);
  readonly #yellow = byId("yellow", HTMLInputElement);
  #inputs: HTMLInputElement[] = [];

  constructor() {
    const onError = ({ message }: Error): void => report(message, true);
    byId("tuning", HTMLFormElement).addEventListener("submit", (event) => {
      event.preventDefault();
      this.#apply().catch(onError);
    });
    // It takes effect at once, and the box then shows what the car reports.
    this.#yellow.addEventListener("click", (event) => {
      const passing = !this.#yellow.checked;
      event.preventDefault();
      request("POST", "/api/tuning", { passing }).catch(onError);
    });
    byId("save", HTMLButtonElement).addEventListener("click", () => this.#save().catch(onError));
  }

  update({ tuning, passing }: Status, editable: boolean): void {
    Object.assign(this.#yellow, { checked: passing === false, disabled: !editable });
    byId("tuning-panel", HTMLElement).hidden = !tuning;
    this.#fields.disabled = !editable;
    const fields = tuning ? fieldsOf(tuning) : [];
    if (fields.map(({ key }) => key).join() !== this.#inputs.map(({ name }) => name).join())
      this.#build(fields);
    for (const [index, input] of this.#inputs.entries()) {
      const text = String(Number(fields[index].value.toPrecision(5)));
      if (!input.classList.contains("edited") && input.value !== text) input.value = text;
    }
  }

  #build(fields: readonly Field[]): void {
    // Text, since a number field would change its value under a scroll wheel.
    this.#inputs = fields.map(({ key }) =>
      Object.assign(make("input"), { name: key, inputMode: "decimal", autocomplete: "off" }),
    );
    for (const input of this.#inputs) input.addEventListener("input", () => input.classList.add("edited"));
    this.#fields.replaceChildren(
      ...fields.map(({ label }, index) => make("label", label, this.#inputs[index])),
    );
  }

  async #apply(): Promise<void> {
    const edited = this.#inputs.filter(({ classList }) => classList.contains("edited"));
    const change: Record<string, number | object> = {};
    for (const { name, value: text } of edited) {
      // An emptied field goes back to the value in use.
      if (text.trim() === "") continue;
      // A phone's keypad may have only a decimal comma, but 1,000 could also be a thousand.
      const value = /^\s*[1-9]\d{0,2},\d{3}\s*$/.test(text) ? Number.NaN : Number(text.replace(",", "."));
      if (!Number.isFinite(value))
        throw new Error(`${name} is "${text}". Write a plain number, such as 1.5 or 1000.`);
      const [key, inner] = name.split(".");
      change[key] = inner === undefined ? value : { ...(change[key] as object), [inner]: value };
    }
    await request("POST", "/api/tuning", change);
    for (const { classList } of edited) classList.remove("edited");
    report(Object.keys(change).length > 0 ? "Applied." : "Nothing was changed.", false);
  }

  async #save(): Promise<void> {
    const href = URL.createObjectURL(await (await request("GET", "/api/settings")).blob());
    Object.assign(make("a"), { href, download: "tuned.yaml" }).click();
    report("Saved the values in use as tuned.yaml.", false);
  }
}
