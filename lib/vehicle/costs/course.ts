import { z } from "zod";
import { clamp } from "../../base/math.js";
import { costTerm, type TermContext } from "../cost-term.js";
import { byDrift } from "../race/abilities.js";
import type { Confidence } from "../race/confidence.js";
import type { Bearing } from "../race/guide.js";
import { facing, type Heading, wasDriven } from "../race/heading.js";
import { speedRow } from "../race/speed-table.js";
import { worldVelocity } from "../state.js";

/** The shares of the tyres' limit that a plan may use: sideways, and to drive or brake. */
const GRIP_SHARE = { lateral: 0.98, forward: 0.86 };
/** A car that sheds speed by drifting may enter a bend as if it had this many times its steady grip. */
const DRIFT_GAIN = 1.7;
/** The wall's weight is stated for a margin of this size. A narrower one must be steeper. */
const USUAL_MARGIN_M = 0.3;
/** A pass is worth more than the horizon shows. So with a car to pass, these shares are given up and added. */
const EAGER = { lessMargin: 0.3, moreProgress: 2 };
/** What `adapt` sets before every solve. */
const UNSET = {
  ...{ startM: 0, startX: 0, startY: 0, startCosine: 1, startSine: 0, direction: 1 },
  ...{ crashM: 0, marginM: 0, speedRow: 1, perLateralMps2: 0, perForwardMps2: 0 },
};

type Race = NonNullable<TermContext["race"]>;
type Place = Heading & Bearing;

export default costTerm({
  settings: {
    /** The room that `race` keeps from walls. It shrinks below 3 m/s. */
    wallMarginM: z.number().min(0).max(20).optional(),
  },
  paper: {},
  ignoresHeight: true,
  isOn: (_settings, { race }) => race !== undefined,
  replaces: ({ weights, wallMarginM }) => [
    "progress",
    ...(weights.track === 0 ? ["track"] : []),
    ...(wallMarginM === undefined ? [] : ["wall"]),
  ],

  params({ weights, wallMarginM }, { race, settings }) {
    const { abilities: car, course } = race as Race;
    // These would keep a car from drifting.
    const gripping = byDrift(car, 1, 0);
    return {
      ...UNSET,
      discAheadM: course.discs.aheadM,
      discRadiusM: course.discs.radiusM,
      lengthM: course.lengthM,
      wallWeight:
        wallMarginM === undefined ? 0 : (weights.wall * USUAL_MARGIN_M) / Math.max(wallMarginM, 0.05),
      wallFadeS: settings.wallFadeS,
      progressWeight: weights.progress,
      lineWeight: 0.5 * gripping,
      restWeight: weights.progress * gripping,
      gripWeight: 100 * weights.limits * gripping,
      slideWeight: 30 * weights.limits,
      perRearSlip: 1 / Math.tan(clamp(byDrift(car, 0.85, 1.6) * car.rearSlipRad, 0.1, 1)),
      rearAxleM: car.rearAxleM,
      ploughWeight: 30 * weights.limits * gripping,
      perUnusedSteering: 1 / (0.9 * car.steering),
      turnRadiusM: car.steeringSign * car.turnRadiusM,
    };
  },

  maps(_settings, _placed, { race }) {
    const { clearance, table } = (race as Race).course;
    return { clearance, course: table };
  },

  adapt({ weights, wallMarginM = 0 }, situation, before: Place | undefined): Place {
    const { placed, state, delayS, settings, change, eagerness } = situation;
    const { abilities: car, course } = situation.race as Race;
    const { expectedMps2, trustedMps2 } = situation.confidence as Confidence;
    const last = before && wasDriven(before, situation) ? before : undefined;
    const [vx, vy] = worldVelocity(state);
    const ahead = { x: state.x + vx * delayS, y: state.y + vy * delayS, yaw: state.yaw };
    const projection = course.place(ahead, last?.course === course ? last.projection : undefined);
    const given = { auto: undefined, ccw: 1, cw: -1 }[settings.direction];
    const direction = given ?? last?.direction ?? facing(state, projection);
    const [start, origin] = [course.pointAt(projection.progressM), placed.offset];
    change({
      startM: projection.progressM,
      startX: start.x - origin.x,
      startY: start.y - origin.y,
      startCosine: Math.cos(projection.headingRad),
      startSine: Math.sin(projection.headingRad),
      direction,
      marginM: wallMarginM * (1 - EAGER.lessMargin * eagerness) + situation.marginM,
      progressWeight: weights.progress * (1 + EAGER.moreProgress * eagerness),
      // A car that is too close already may still drive away.
      crashM: Math.min(0, course.roomM(state) - 0.02),
      speedRow: speedRow(direction, Math.min(byDrift(car, 1, DRIFT_GAIN) * expectedMps2, trustedMps2)),
      perLateralMps2: 1 / Math.min(GRIP_SHARE.lateral * expectedMps2, trustedMps2),
      perForwardMps2: 1 / (GRIP_SHARE.forward * expectedMps2),
    });
    const [lateralMps2, targetMps] = [Math.min(expectedMps2, trustedMps2), settings.targetSpeed];
    return { placed, state: { ...state }, direction, course, projection, lateralMps2, targetMps, origin };
  },
});
