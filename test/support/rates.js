const { VehicleDynamics } = require("../../dist/vehicle/dynamics.js");

/** Also gives the model's rates at a state, once its hidden states have settled. */
class Dynamics extends VehicleDynamics {
  rates(state, command, dtS) {
    this.settle(state, command);
    this.step(state, command, dtS);
    return this.lastRates;
  }
}

module.exports = { VehicleDynamics: Dynamics };
