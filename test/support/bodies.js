// The benchmark's own geometry, plants and opponents, which share no code with the product.
const { require: requireTypeScript } = require("tsx/cjs/api");

const load = (name) => requireTypeScript(`../../scripts/bench/${name}.ts`, __filename);

module.exports = {
  ...load("head-to-head/bodies"),
  ...load("f1tenth/plants/index"),
  ...load("f1tenth/plants/plant"),
};
