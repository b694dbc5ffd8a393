import type { Gate, Mode } from "../safety/gate.js";
import type { DriveCommand } from "../vehicle/state.js";
import type { Car } from "./car.js";
import type { Journal, RunEvent } from "./journal.js";
import { type Evidence, faultOf, type Supervisor } from "./supervisor.js";

const STANDING_INTERVAL_S = 1;
/** These stop only the controller, but they spoil the log of a manual or shadow run. */
const SPOILERS = ["state", "motion", "traction", "obstacles"];

/** Tells in words what the gate does, and what it waits for. */
export class Announcer {
  #told: { readonly gist?: string; readonly atS: number } | undefined;
  #stuck: { readonly why: string; readonly isRecovering: boolean } | undefined;

  constructor(private readonly journal: Journal) {}

  tellMode(t: number, before: Mode, { mode, lastStop }: Gate): void {
    const driver = mode === "auto" ? "the controller drives" : "manual driving";
    if (mode === "disarmed") this.journal.event(t, "stop", `stopped: ${lastStop?.reason}`);
    else if (before === "disarmed") this.journal.event(t, "armed", `armed: ${driver}`);
    else this.journal.event(t, "mode", driver);
  }

  tellStuck(t: number, { stuck: why, isRecovering, gate }: Supervisor): void {
    const before = this.#stuck;
    this.#stuck = why === undefined ? undefined : { why, isRecovering };
    if (why === before?.why || gate.mode !== "auto") return;
    if (why !== undefined) this.journal.event(t, "warning", isRecovering ? `recovering: ${why}` : why);
    else if (before?.isRecovering) this.journal.event(t, "notice", "recovered: the controller drives on");
  }

  /** Tells of a lasting condition when it changes in more than its figures, and at most once a second. */
  tellStanding(
    supervisor: Supervisor,
    evidence: Evidence,
    planned: DriveCommand | undefined,
    car: Car,
  ): void {
    const { t } = evidence;
    this.#told ??= { atS: t };
    if (Math.abs(t - this.#told.atS) < STANDING_INTERVAL_S) return;
    const { gate, checks } = supervisor;
    const inputs = supervisor.inputs(evidence, planned);
    let standing: [RunEvent["kind"], string | undefined];
    if (gate.mode !== "disarmed" || car.otherDriver === "shadow") {
      standing = [
        "warning",
        SPOILERS.map((name) => faultOf(inputs.checks, name)).find(Boolean) ?? checks.warning,
      ];
    } else {
      const refusal =
        gate.refusal(inputs) ?? (gate.waitingToArm ? supervisor.awaited(evidence, inputs.checks) : undefined);
      standing = refusal === undefined ? ["ready", "ready to arm"] : ["waiting", `cannot arm: ${refusal}`];
    }
    const [kind, text] = standing;
    const gist = text?.replace(/-?[\d.]+/g, "");
    if (gist === this.#told.gist) return;
    this.#told = { gist, atS: t };
    if (text !== undefined) this.journal.event(t, kind, text);
  }
}
