const { itUnless, lacking } = require("../support/index.js");

if (lacking("socat")) itUnless(lacking("socat"), "the example test passes");
else require("../../examples/stop.test.js");
