import { InputError } from "../../base/errors.js";
import { FrameParser } from "../codecs/framing.js";
import {
  meaningOfStatus,
  parametersOf,
  SCIP_CLOCK_WRAP_MS,
  type ScipParameters,
  type ScipReply,
  scanOfReply,
  scanScip,
  streamCommand,
} from "../codecs/scip.js";
import { TcpLink } from "../links/tcp.js";
import { REOPEN_MS, Watchdog } from "../links/timing.js";
import { ClockMap } from "../sensors/clock-map.js";
import type { LidarSourceSettings } from "../sensors/settings.js";
import { Lidar } from "./lidar.js";

/** A cut cable or supply closes no socket. After this long without a scan, the connection is made anew. */
const PATIENCE_S = { starting: 3, streaming: 1 };
const STATUS = { done: "00", scan: "99", resumed: "98" };

/** What is known within one connection. The lidar may have been switched off or replaced since the last. */
interface Session {
  readonly clock: ClockMap;
  parameters?: ScipParameters;
  /** The newest stamp, counted on through its wraps. */
  clockMs: number;
}

/** A Hokuyo lidar on Ethernet, such as the UST-10LX. Stamps are on the loop's clock. */
export class Hokuyo extends Lidar {
  readonly #link: TcpLink;
  readonly #parser = new FrameParser(scanScip);
  readonly #watchdog: Watchdog;
  #session: Session | undefined;
  /** Ends the wait in `open`. */
  #settle: (failure?: string) => void = () => {};

  private constructor(link: TcpLink) {
    super(link.name, link);
    this.#link = link;
    this.#watchdog = new Watchdog(PATIENCE_S.starting, () => {
      this.#settle(
        this.#session ? "it accepts a connection, but does not answer in SCIP 2" : "nothing answers",
      );
      link.reconnect();
    });
    link.on("reopened", () => this.#begin());
    link.on("lost", () => {
      this.#session = undefined;
      this.#settle(link.failure);
    });
    link.on("data", (bytes, atS) => {
      for (const reply of this.#parser.push(bytes)) {
        if (reply === "damaged") this.receive("its checksum is wrong");
        else if (this.#session) this.#take(reply, this.#session, atS);
      }
    });
  }

  /** Waits until the lidar has described itself. If it does not, that is an `InputError`. */
  static async open(address: LidarSourceSettings<"hokuyo">): Promise<Hokuyo> {
    const lidar = new Hokuyo(new TcpLink("the Hokuyo", address, REOPEN_MS));
    const failure = await new Promise<string | undefined>((resolve) => (lidar.#settle = resolve));
    if (failure === undefined) return lidar;
    await lidar.close();
    throw new InputError(
      `Cannot open ${lidar.name}: ${failure}. Check its power, its host and port in drive.state.lidar, that this ` +
        "computer has an address on its network, and that no other program, such as urg_node, is using it.",
    );
  }

  override async close(): Promise<void> {
    this.#watchdog.stop();
    await super.close();
    await this.#link.close("QT\n");
  }

  #begin(): void {
    this.#parser.reset();
    this.#session = { clock: new ClockMap(), clockMs: 0 };
    this.#watchdog.allow(PATIENCE_S.starting);
    // An earlier program may have left it streaming, perhaps in mid-line; the reply to this is the first of ours.
    this.#link.write("QT\n");
  }

  #take(reply: ScipReply, session: Session, atS: number): void {
    const { echo, status } = reply;
    // It refuses QT if it was left in the mode for setting clocks, which TM2 ends.
    if (echo === "QT" && status !== STATUS.done) this.#link.write("TM2\n");
    else if (echo === "QT" || echo === "TM2") this.#link.write("PP\n");
    else if (echo === "PP") this.#startStream(reply, session);
    else if (session.parameters && echo === streamCommand(session.parameters)) {
      if (status === STATUS.scan) this.#takeScan(scanOfReply(reply, session.parameters), session, atS);
      else if (status !== STATUS.done && status !== STATUS.resumed) this.trouble = meaningOfStatus(status);
    }
  }

  #startStream(reply: ScipReply, session: Session): void {
    const parameters =
      reply.status === STATUS.done ? parametersOf(reply) : `it ${meaningOfStatus(reply.status)}`;
    if (typeof parameters === "string") {
      this.trouble = `cannot be used: ${parameters}`;
      this.#settle(parameters);
      return;
    }
    session.parameters = parameters;
    this.#link.write(`${streamCommand(parameters)}\n`);
    this.#settle();
  }

  #takeScan(found: ReturnType<typeof scanOfReply>, session: Session, atS: number): void {
    if (typeof found === "string") {
      this.receive(found);
      return;
    }
    this.#watchdog.allow(PATIENCE_S.streaming);
    session.clockMs += (found.stampMs - (session.clockMs % SCIP_CLOCK_WRAP_MS)) & (SCIP_CLOCK_WRAP_MS - 1);
    // The stamp is from a fixed point of the turn, and the scan is sent after its last beam. So the least delay finds that beam.
    this.receive({ stampS: session.clock.toLoop(session.clockMs / 1000, atS), value: found.scan });
  }
}
