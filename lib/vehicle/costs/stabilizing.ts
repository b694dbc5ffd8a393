import { costTerm } from "../cost-term.js";

export default costTerm({
  paper: {
    weights: {
      /** For the squared slip angle, with a large penalty past 0.75 rad. */
      stabilizing: 1,
    },
  },
  race: { weights: { stabilizing: 0.01 } },
  ignoresHeight: true,
  params: ({ weights }) => ({ weight: weights.stabilizing }),
});
