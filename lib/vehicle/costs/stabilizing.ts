import { costTerm } from "../cost-term.js";

export default costTerm({
  paper: { weights: { stabilizing: 1 } },
  race: { weights: { stabilizing: 0.01 } },
  ignoresHeight: true,
  params: ({ weights }) => ({ weight: weights.stabilizing }),
});
