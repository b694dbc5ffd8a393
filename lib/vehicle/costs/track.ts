import { costTerm } from "../cost-term.js";

export default costTerm({
  paper: { weights: { track: 10 } },
  race: { weights: { track: 5 } },
  params: ({ weights }) => ({ weight: weights.track }),
});
