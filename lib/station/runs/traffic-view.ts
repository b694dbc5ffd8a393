import { toThousandths } from "../../base/math.js";
import { describeEncounter, type Journal, type Messages, type Timed } from "../../pilot/journal.js";
import type { Box, Frame, Meeting, Status } from "../protocol.js";

const MEETINGS_SHOWN = 20;

function boxOf({ x, y, yaw, lengthM, widthM }: Box): Box {
  const [east, north, turn, length, width] = [x, y, yaw, lengthM, widthM].map(toThousandths);
  return { x: east, y: north, yaw: turn, lengthM: length, widthM: width };
}

/** The other cars of a run: as the controller knows them, and as a simulation does. */
export class TrafficView {
  #meetings: Meeting[] = [];
  #truth: Timed<Messages["/opponents"]> | undefined;

  constructor(journal: Journal) {
    journal.listen({
      "/opponents": (truth) => (this.#truth = truth),
      "/encounter": (encounter) => {
        const { t, kind, car } = encounter;
        const meeting = {
          t,
          x: car.x,
          y: car.y,
          text: describeEncounter(encounter),
          isContact: kind === "contact",
        };
        this.#meetings = [...this.#meetings, meeting].slice(-MEETINGS_SHOWN);
      },
    });
  }

  /** `solve` is the newest, unless it is stale. */
  of({
    traffic,
  }: Partial<Messages["/solve"]> = {}): Pick<Frame, "opponents" | "trueOpponents"> &
    Pick<Status, "tactic" | "meetings"> {
    return {
      opponents: traffic?.opponents.map((each) => ({ ...boxOf(each), path: each.path })),
      trueOpponents: this.#truth?.opponents.map(boxOf),
      tactic: traffic && (traffic.side ? `${traffic.mode} on the ${traffic.side}` : traffic.mode),
      meetings: this.#truth && this.#meetings,
    };
  }
}
