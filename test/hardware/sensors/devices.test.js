const assert = require("node:assert/strict");
const { EventEmitter, once } = require("node:events");
const net = require("node:net");
const { LocalFrame } = require("../../../dist/base/geodesy.js");
const { checkSettings } = require("../../../dist/config/settings.js");
const { FusedState } = require("../../../dist/drive/fused-state.js");
const { createEstimator } = require("../../../dist/estimation/estimator.js");
const { GnssReceiver } = require("../../../dist/hardware/sensors/gnss-receiver.js");
const { fusedStateSchema, gnssSchema } = require("../../../dist/hardware/sensors/settings.js");
const { encodeMip, encodeNmea, encodeRtcm, encodeUbx } = require("../../../dist/testing/sensors/encoders.js");
const { publishWheelOdometry } = require("../../../dist/drive/wheel-odometry.js");
const { until } = require("../../../dist/testing/until.js");
const { assertNear } = require("../../support");
const { itWithPorts, useDevices } = require("../support.js");
const { origin, report } = require("./support.js");

const nowS = () => performance.now() / 1000;

describe("a GNSS receiver", () => {
  const devices = useDevices();
  const open = async (port, settings) =>
    devices.own(await GnssReceiver.open(gnssSchema.parse({ type: "nmea", path: port.path, ...settings })));

  itWithPorts("is ready only with RTK fixed, unless that is waived", async () => {
    const ports = [await devices.port(), await devices.port()];
    const [strict, lax] = [await open(ports[0]), await open(ports[1], { requireRtkFixed: false })];
    assert.match(strict.notReady, /nothing has come from the GNSS receiver/);
    let quality = "RTK float";
    devices.repeat(
      () =>
        ports.map((port) =>
          port.write(encodeNmea(quality ? report(nowS(), quality) : { stampS: nowS(), satellites: 2 })),
        ),
      20,
    );
    await until(
      () => strict.notReady === "the fix is RTK float, not RTK fixed" && lax.notReady === undefined,
    );
    quality = "RTK fixed";
    await until(() => strict.notReady === undefined);
    quality = undefined;
    await until(() => /has no fix/.test(lax.notReady));
    assert.equal(lax.status.fix, "none");
  });

  itWithPorts("names bad checksums, and the wrong protocol", async () => {
    for (const [bytes, cause] of [
      [
        encodeNmea(report(1)).toString().replaceAll("GN", "GP"),
        /bad checksums \(check its cable and baud rate\)/,
      ],
      [encodeUbx(report(1)), /sends bytes but no GGA sentences/],
    ]) {
      const port = await devices.port();
      const receiver = await open(port);
      devices.repeat(() => port.write(bytes));
      await until(() => cause.test(receiver.fault()), String(cause));
    }
  });

  itWithPorts("gets only sound RTCM from a TCP server, which may go and come back", async () => {
    const frames = [1, 2].map((fill) => encodeRtcm(Buffer.alloc(40, fill)));
    const unsent = [...frames];
    const server = net.createServer((socket) =>
      socket.end(Buffer.concat([Buffer.from("$PUBX,41*00\r\n"), ...unsent.splice(0, 1)])),
    );
    await once(server.listen(0, "127.0.0.1"), "listening");
    devices.own({ close: () => server.close() });
    const port = await devices.port();
    const receiver = await open(port, {
      corrections: { type: "tcp", host: "127.0.0.1", port: server.address().port },
    });
    assert.equal(receiver.status.correctionAgeS, undefined);
    await until(() => port.received.length >= 92);
    assert.deepEqual(port.received, Buffer.concat(frames));
    assert.ok(receiver.status.correctionAgeS >= 0);
    server.close();
    devices.repeat(() => port.write(encodeNmea(report(nowS(), "standalone"))), 20);
    await until(() =>
      /standalone, not RTK fixed: the source of corrections at .* cannot be reached/.test(receiver.notReady),
    );
  });
});

describe("a fused state", () => {
  const devices = useDevices();

  async function standing({ upMps2 = 9.81, estimation = {}, ...options } = {}) {
    const [imu, gnss] = [await devices.port(), await devices.port()];
    const settings = fusedStateSchema.parse({
      type: "fused",
      imu: { type: "mip", path: imu.path },
      gnss: { type: "ubx", path: gnss.path },
    });
    const hardware = await devices.connect(await devices.stand({ actuator: "maestro" }));
    const state = devices.own(
      await FusedState.open(settings, hardware, { origin, ...checkSettings({ estimation }), ...options }),
    );
    const reading = { accelMps2: [0, 0, upMps2], gyroRadPerS: [0, 0, 0], attitude: [0, 0, 1] };
    devices.repeat(() => imu.write(encodeMip({ ...reading, stampS: 9000 + nowS() })));
    devices.repeat(() => gnss.write(encodeUbx(report(500 + nowS()))), 50);
    return { state, gnss };
  }

  itWithPorts("gives no state until the heading is known, and says so", async () => {
    const { state } = await standing();
    await until(() => /heading is not known/.test(state.doubt));
    assert.equal(state.latest, undefined);
    assert.equal(state.status.fix, "RTK fixed");
  });

  itWithPorts("is in the track's frame and on the loop's clock, and faults when the fixes stop", async () => {
    const { state, gnss } = await standing({ estimation: { heading: "imu", limits: { outageS: 0.5 } } });
    const { value, arrivedS } = await until(
      () => (state.doubt ?? state.notReady) === undefined && state.latest,
    );
    for (const [name, expected] of Object.entries({ x: 3, y: 4, yaw: 1, vx: 0 }))
      assertNear(value[name], expected, 0.05, name);
    assert.ok(arrivedS > 0 && arrivedS <= nowS());
    await gnss.unplug();
    await until(() =>
      /no fix has been usable for over 0.5 s: the GNSS receiver .* is disconnected/.test(state.doubt),
    );
  });

  itWithPorts("hands a late log all its samples, which give the very same state again", async () => {
    const estimation = { heading: "imu" };
    const { state } = await standing({ estimation });
    const live = await until(() => state.latest);
    const again = createEstimator(true, {
      settings: checkSettings({ estimation }).estimation,
      frame: new LocalFrame(origin),
      stamps: "arrival",
    });
    const estimates = [];
    state.recordTo((sample) => estimates.push(again.add(sample)));
    assert.deepEqual(estimates.find((estimate) => estimate?.t === live.stampS)?.state, live.value);
  });

  itWithPorts("stops for good on an IMU that is upside down, or an origin that is far away", async () => {
    const [{ state: inverted }, { state: astray }] = [
      await standing({ upMps2: -9.81 }),
      await standing({ origin: { ...origin, lat: 33.9 } }),
    ];
    await until(() => /Gravity is upside down.*rotationDeg/.test(inverted.fault()));
    await until(() => /km from the origin/.test(astray.fault()));
    await assert.rejects(standing({ origin: undefined }), /needs the track's origin/);
  });

  it("refuses sensors that cannot give a state", () => {
    const drive = (state) => () =>
      checkSettings({ drive: { actuator: { type: "vesc", path: "a" }, state: { type: "fused", ...state } } });
    const gnss = { type: "nmea", path: "b" };
    assert.throws(drive({ imu: { type: "vesc" } }), /either gnss or pose/);
    assert.throws(drive({ gnss }), /needs an imu/);
    assert.throws(drive({ gnss, imu: { type: "vesc" }, pose: { type: "udp", port: 1 } }), /not both/);
  });
});

describe("wheel odometry", () => {
  it("follows the circle that the steering gives", () => {
    const actuator = Object.assign(new EventEmitter(), { output: { steering: 0.5 } });
    let last;
    const ros = {
      advertise: () => (message) => {
        last = message;
      },
    };
    publishWheelOdometry(actuator, ros, {
      topic: "/odom",
      wheelbaseM: 0.5,
      maxSteeringRad: 2 * Math.atan(0.25),
    });
    for (let step = 0; step <= 50; step++)
      actuator.emit("telemetry", { atS: 7 + step / 50, wheelSpeedMps: Math.PI });
    const { position, orientation } = last.pose.pose;
    for (const [value, expected] of [
      [position.x, 2],
      [position.y, 2],
      [orientation.z, Math.SQRT1_2],
      [last.twist.twist.angular.z, Math.PI / 2],
    ]) {
      assertNear(value, expected, 1e-3);
    }
  });
});
