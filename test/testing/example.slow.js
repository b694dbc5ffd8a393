const { itUnless, lacking } = require("../support/index.js");
const { onWallClock } = require("../support/wall-clock.js");

describe("examples/stop.test.js", function () {
  if (lacking("socat")) return void itUnless(lacking("socat"), "passes");
  require("../../examples/stop.test.js");
  this.eachTest((test) => {
    test.fn = onWallClock(test.fn);
  });
});
