// One try at getting a car going: stop, plan, turn the wheels, drive one arc, and again, until it faces along the track.
import type { Direction, Pose } from "../track/track.js";
import { drivenOn } from "../vehicle/opponents.js";
import type { CarState, DriveCommand } from "../vehicle/state.js";
import { Crawl, REST_MPS } from "./crawl.js";
import type { Ground } from "./ground.js";
import { CRAWL_MPS, isRecovered, type Leg, searchFirstLeg } from "./search.js";

/** A servo takes about this long from lock to lock. */
const SWING_S = 0.3;
/** The braking that is counted on, after this delay. */
const BRAKING = { delayS: 0.08, forwardMps2: 3, reverseMps2: 1.2 };
/** A try fails after so long in all, so long without getting this far under throttle, or so long waiting for room. */
const MOST_S = { all: 25, unmoved: 0.8, waiting: 5 };
const MOVED_M = 0.04;
/** With no way found, it looks again this often: a car that was in the way may have gone. */
const RETRY_S = 1;
/** Other cars are avoided where they will be at these times. */
const LOOK_AHEAD_S = [0, 0.25, 0.5, 0.75, 1];

export interface Moment {
  readonly state: CarState;
  readonly dtS: number;
  readonly astrayRad: number;
  readonly progressM: number;
}

export type Outcome = DriveCommand | "recovered" | { readonly failure: string; readonly heldWay?: number };

/** Each `yield` gives a speed to hold until the next state, and takes that state. */
type Steps<Result> = Generator<number, Result, Moment>;

export class Manoeuvre {
  /** How far the car has reversed since it last went forward. */
  reversedM: number;
  readonly #crawl: Crawl;
  readonly #steps: Steps<Outcome>;
  #now!: Moment;
  #lock = 0;
  #elapsedS = 0;

  constructor(
    private readonly ground: Ground,
    private readonly task: { direction: Direction; daring: number; reversedM: number; firstWay?: number },
  ) {
    this.reversedM = task.reversedM;
    this.#crawl = new Crawl(ground.handling);
    this.#steps = this.#run();
  }

  /** Call it with each new state, for as long as it gives a command. */
  step(now: Moment): Outcome {
    this.#now = now;
    this.#elapsedS += now.dtS;
    if (this.#elapsedS > MOST_S.all) return { failure: `it was not done in ${MOST_S.all} s` };
    const next = this.#steps.next(now);
    if (next.done) return next.value;
    const throttle = this.#crawl.throttle(next.value, now.state.vx, now.dtS);
    return { steering: this.ground.handling.steeringSign * this.#lock, throttle };
  }

  *#run(): Steps<Outcome> {
    let { firstWay } = this.task;
    for (let waitedS = 0; waitedS < MOST_S.waiting; ) {
      yield* this.#halt();
      if (firstWay === undefined && this.#isRecovered) return "recovered";
      const beganS = this.#elapsedS;
      const leg = yield* this.#plan(firstWay);
      if (!leg && this.ground.neighbours.every(({ speedMps }) => speedMps === undefined)) break;
      const goneM = leg ? yield* this.#drive(leg, firstWay === undefined) : 0;
      if (typeof goneM !== "number") return goneM;
      if (goneM > 0) firstWay = undefined;
      else {
        yield* this.#wait(leg ? 0 : RETRY_S);
        waitedS += this.#elapsedS - beganS;
      }
    }
    const isCrowded = this.ground.neighbours.length > 0;
    return { failure: isCrowded ? "something is in the way" : "there is no room to turn" };
  }

  get #isRecovered(): boolean {
    return isRecovered(this.ground, this.#now.state, this.#now.astrayRad, this.task.daring);
  }

  *#wait(durationS: number): Steps<void> {
    const untilS = this.#elapsedS + durationS;
    do yield 0;
    while (this.#elapsedS < untilS);
  }

  *#halt(): Steps<void> {
    // A noisy speed reads rest now and then, and the wheels' swing gives the car time to settle.
    while (Math.abs(this.#now.state.vx) > REST_MPS || Math.abs(this.#now.state.vy) > 4 * REST_MPS) yield 0;
  }

  *#plan(firstWay: number | undefined): Steps<Leg | undefined> {
    const { state: from, progressM } = this.#now;
    const search = searchFirstLeg(this.ground, {
      ...this.task,
      from,
      progressM,
      reversedM: this.reversedM,
      firstWay,
    });
    for (let next = search.next(); ; next = search.next()) {
      if (next.done) return next.value;
      yield 0;
    }
  }

  /** Gives how far the car got, unless the try is over. */
  *#drive({ lock, distanceM, marginM }: Leg, mayEnd: boolean): Steps<number | Outcome> {
    const swingS = (SWING_S * Math.abs(lock - this.#lock)) / 2;
    this.#lock = lock;
    yield* this.#wait(swingS);
    const way = Math.sign(distanceM);
    const [crawlMps, brakeMps2] =
      way > 0 ? [CRAWL_MPS.forward, BRAKING.forwardMps2] : [CRAWL_MPS.reverse, BRAKING.reverseMps2];
    const [from, reversedM] = [this.#now.state, this.reversedM];
    for (let goneM = 0, mark = { goneM, atS: this.#elapsedS }; ; ) {
      const { state } = this.#now;
      goneM = Math.hypot(state.x - from.x, state.y - from.y);
      const turnRad = Math.abs(lock) * Math.asin(Math.min(goneM / (2 * this.ground.handling.turnRadiusM), 1));
      if (turnRad > 0) goneM *= turnRad / Math.sin(turnRad);
      if (goneM > MOVED_M) this.reversedM = way < 0 ? reversedM + goneM : 0;
      if (way > 0 && mayEnd && this.#isRecovered) return "recovered";
      const speedMps = Math.max(way * state.vx, 0);
      const haltM = speedMps * (BRAKING.delayS + speedMps / (2 * brakeMps2));
      const leftM = Math.abs(distanceM) - goneM;
      if (leftM <= haltM || !this.#isSafe(state, way, haltM + MOVED_M / 2, leftM, marginM))
        return goneM > MOVED_M ? goneM : 0;
      if (goneM > mark.goneM + MOVED_M) mark = { goneM, atS: this.#elapsedS };
      if (this.#elapsedS - mark.atS > MOST_S.unmoved)
        return { failure: "the car does not move", heldWay: way };
      yield way * crawlMps;
    }
  }

  /** Whether the car can still stop short of the walls, and no other car comes near the rest of the arc. */
  #isSafe(pose: Pose, way: number, haltM: number, leftM: number, marginM: number): boolean {
    const { ground } = this;
    // The plan kept the whole margin. Following it may use up some.
    const leastM = Math.min(marginM, marginM / 3);
    const cars = ground.neighbours.flatMap(({ speedMps, ...box }) =>
      speedMps === undefined ? [] : [{ ...box, speedMps }],
    );
    const coming = LOOK_AHEAD_S.flatMap((aheadS) => drivenOn(cars, aheadS));
    if (way < 0 && ground.hasCarBehind(pose, coming)) return false;
    return (
      ground.allAlong(pose, this.#lock, way * haltM, (each) => ground.clearsAll(each, leastM)) &&
      ground.allAlong(pose, this.#lock, way * leftM, (each) => ground.clearsThings(each, leastM, coming))
    );
  }
}
