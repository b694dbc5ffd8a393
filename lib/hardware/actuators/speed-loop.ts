/**
 * The set point to give a VESC's speed loop, in the unit of `wanted` and `least`.
 *
 * Within `least` of zero, the firmware leaves the loop and shorts the motor, which is its hardest brake. So while
 * the car rolls forward, a light throttle is raised to `least`, and a negative one becomes 0: reverse would brake less.
 */
export function speedSetPoint(
  wanted: number,
  least: number,
  { rollsForward, allowReverse }: { rollsForward: boolean; allowReverse: boolean },
): number {
  if (wanted > 0) return rollsForward ? Math.max(wanted, least) : wanted;
  return allowReverse && !rollsForward ? wanted : 0;
}
