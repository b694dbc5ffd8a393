import { costTerm } from "../cost-term.js";

export default costTerm({
  paper: {
    weights: {
      /** For the squared difference from the target speed. */
      speed: 0.5,
    },
  },
  race: { weights: { speed: 0.46 } },
  ignoresHeight: true,
  params: ({ weights }) => ({ weight: weights.speed }),
});
