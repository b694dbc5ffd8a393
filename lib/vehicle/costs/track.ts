import { costTerm } from "../cost-term.js";

export default costTerm({
  paper: {
    weights: {
      /** For the cost map's value, which is 0 mid-track and 1 at the edge, with a large penalty for leaving. */
      track: 10,
    },
  },
  race: { weights: { track: 5 } },
  params: ({ weights }) => ({ weight: weights.track }),
});
