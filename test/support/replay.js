const { Replay } = require("../../dist/replay/replay.js");

module.exports = { replayLog: (file, options) => new Replay(options).run(file) };
