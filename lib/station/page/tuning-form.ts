import { type Complaint, changeOf, complaintsOf, fieldsOf, typedNumber } from "../fields.js";
import type { Status } from "../protocol.js";
import { NoAnswerError, request } from "./api.js";
import { byId, make } from "./dom.js";
import { FieldBox } from "./field-box.js";
import type { Link } from "./link.js";
import { forAWhile, Notice, type Present } from "./notice.js";

/** One press of Apply: by the fields' keys, the texts that were typed, and the numbers that they stand for. */
interface Attempt {
  readonly texts: ReadonlyMap<string, string>;
  readonly values: ReadonlyMap<string, number>;
}

function isInUse({ values }: Attempt, { tuning }: Status): boolean {
  const fields = tuning ? fieldsOf(tuning) : [];
  return [...values].every(([key, value]) => fields.some((each) => each.key === key && each.value === value));
}

/** Shows the values in use, but for those that are being edited. Only edited ones are sent. */
export class TuningForm {
  readonly #fields = byId("fields", HTMLFieldSetElement);
  readonly #yellow = byId("yellow", HTMLInputElement);
  readonly #result = new Notice("tuning-result");
  #boxes: FieldBox[] = [];
  #status: Status | undefined;
  /** The answer to any earlier attempt is of no interest. */
  #latest: Attempt | undefined;
  /** If that got no answer, frames from this time on tell what became of it. */
  #unansweredMs: number | undefined;

  constructor(private readonly link: Link) {
    byId("tuning", HTMLFormElement).addEventListener("submit", (event) => {
      event.preventDefault();
      void this.#apply();
    });
    // It takes effect at once, and the box then shows what the car reports.
    this.#yellow.addEventListener("click", (event) => {
      event.preventDefault();
      void this.#flag(!this.#yellow.checked);
    });
    byId("save", HTMLButtonElement).addEventListener("click", () => void this.#save());
  }

  update(status: Status, editable: boolean): void {
    const { tuning, passing } = status;
    this.#status = status;
    Object.assign(this.#yellow, { checked: passing === false, disabled: !editable });
    byId("tuning-panel", HTMLElement).hidden = !tuning;
    this.#fields.disabled = !editable;
    const fields = tuning ? fieldsOf(tuning) : [];
    if (fields.map(({ key }) => key).join() !== this.#boxes.map(({ field }) => field.key).join()) {
      this.#boxes = fields.map((field, index) => new FieldBox(field, () => this.#onEdit(this.#boxes[index])));
      this.#fields.replaceChildren(...this.#boxes.flatMap(({ elements }) => elements));
    }
    for (const [index, box] of this.#boxes.entries()) box.show(fields[index]);
  }

  review(present: Present): void {
    this.#result.review(present);
    if (!this.#latest || present.madeMs <= (this.#unansweredMs ?? Number.POSITIVE_INFINITY)) return;
    const attempt = this.#latest;
    this.#unansweredMs = undefined;
    if (isInUse(attempt, present.status)) this.#accept(attempt);
    else {
      this.#report("Not applied: the station did not answer in time. Try again.", true, (status) => {
        // A planner that hung may take the change when it wakes.
        if (isInUse(attempt, status)) this.#accept(attempt);
        return true;
      });
    }
  }

  /** Drops all that was said. What was typed stays. */
  forget(): void {
    this.#latest = this.#unansweredMs = undefined;
    this.#result.clear();
    for (const box of this.#boxes) box.complain("");
  }

  #onEdit(box: FieldBox): void {
    box.complain("");
    this.#result.clear();
  }

  #report(text: string, isFault: boolean, holds: (status: Status) => boolean = () => true): void {
    this.#result.say(text, holds);
    byId("tuning-result", HTMLElement).classList.toggle("fault", isFault);
  }

  async #apply(): Promise<void> {
    this.forget();
    const texts = new Map(
      this.#boxes.flatMap(({ field, typed }) => (typed === undefined ? [] : [[field.key, typed] as const])),
    );
    // An emptied field goes back to the value in use.
    const filled = [...texts].filter(([, text]) => text.trim() !== "");
    const attempt = { texts, values: new Map(filled.map(([key, text]) => [key, typedNumber(text)])) };
    const refusal = filled
      .filter(([, text]) => !Number.isFinite(typedNumber(text)))
      .map(([key]) => `${key} is no plain number. Write it like 1.5 or 1000.`);
    if (refusal.length > 0) return this.#refuse(attempt, refusal.join("\n"));
    if (filled.length === 0) return this.#accept(attempt);
    this.#latest = attempt;
    this.#report("Applying…", false);
    try {
      await this.link.change("/api/tuning", changeOf(attempt.values));
      if (this.#latest === attempt) this.#accept(attempt);
    } catch (error) {
      if (this.#latest !== attempt) return;
      if (!(error instanceof NoAnswerError)) return this.#refuse(attempt, (error as Error).message);
      this.#unansweredMs = performance.now();
      this.#report("The station did not answer. If the change has not been made, it is dropped.", true);
    }
  }

  #accept(attempt: Attempt): void {
    for (const box of this.#boxes) box.settle(attempt.texts.get(box.field.key));
    if (attempt.values.size === 0) this.#report("Nothing was changed.", false, forAWhile());
    else if (this.#boxes.some(({ typed }) => typed !== undefined))
      this.#report("Applied, except what was typed since.", false, (status) => isInUse(attempt, status));
    else this.#report("Applied.", false, (status) => isInUse(attempt, status));
  }

  #refuse({ texts, values }: Attempt, refusal: string): void {
    const fields = this.#boxes.map(({ field }) => field);
    const complaints = complaintsOf(refusal, fields, [...values.keys()]);
    const about = (key: Complaint["key"]): string =>
      complaints.flatMap((each) => (each.key === key ? [each.text] : [])).join(" ");
    this.#report(
      about(undefined) ? `Not applied. ${about(undefined)}` : "Nothing was applied.",
      true,
      about(undefined) ? forAWhile() : undefined,
    );
    // Last to first, so that the first complaint ends up in view. A field that has been typed in again needs none.
    for (const box of [...this.#boxes].reverse())
      if (box.typed === texts.get(box.field.key)) box.complain(about(box.field.key));
  }

  async #flag(passing: boolean): Promise<void> {
    this.#result.clear();
    await this.link.change("/api/tuning", { passing }).catch(({ message }: Error) => {
      const text = `The yellow flag may not have changed. ${message}`;
      this.#report(text, true, (status) => (status.passing !== false) !== passing);
    });
  }

  async #save(): Promise<void> {
    try {
      const href = URL.createObjectURL(new Blob([await request("GET", "/api/settings")]));
      Object.assign(make("a"), { href, download: "tuned.yaml" }).click();
      const saved = JSON.stringify(this.#status?.tuning);
      this.#report(
        "Saved the values in use as tuned.yaml.",
        false,
        ({ tuning }) => JSON.stringify(tuning) === saved,
      );
    } catch (error) {
      this.#report(`Not saved. ${(error as Error).message}`, true, forAWhile());
    }
  }
}
