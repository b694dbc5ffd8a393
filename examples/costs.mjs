// Cost terms of your own. Name this file in the settings, with `costs: costs.mjs`.
export const params = {
  slowZone: { fromM: 10, toM: 20, speedMps: 3 },
  lane: { offsetM: 0.5, weight: 20 },
};

export const extraCosts = {
  // A speed limit on one stretch of the lap.
  slowZone: (x, _u, { slowZone }, _t, track) => {
    const isWithin = track.progressM > slowZone.fromM && track.progressM < slowZone.toM;
    return isWithin ? 50 * Math.max(0, x.vx - slowZone.speedMps) ** 2 : 0;
  },
  // Keep to a line half a metre inside the centre line.
  lane: (_x, _u, { lane }, _t, track) => lane.weight * (track.offsetM - lane.offsetM) ** 2,
};
