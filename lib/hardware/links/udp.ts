import { createSocket, type Socket } from "node:dgram";
import { EventEmitter, once } from "node:events";
import { isIPv6 } from "node:net";
import { codeOf, InputError, messageOf } from "../../base/errors.js";
import { parseJson } from "../codecs/json.js";
import type { Link } from "../device.js";

/** Larger datagrams are not parsed, so that a flood of them cannot hold up the loop. */
const MAX_DATAGRAM_BYTES = 8192;
/** Room for a burst of junk, so that the kernel does not drop the states among it. Linux may grant less. */
const RECEIVE_BUFFER_BYTES = 1 << 20;

const BIND_FAILURES: Readonly<Record<string, string>> = {
  EADDRINUSE: "another program is listening there. Stop it, or choose another port",
  EADDRNOTAVAIL: "this computer has no such address. Use one of its own as host",
  EACCES: "permission was denied. Choose a port above 1023",
};

/** Listens for one JSON object a datagram. `message` is undefined for a datagram that is not one. */
export class UdpListener extends EventEmitter<{ message: [message: unknown] }> implements Link {
  readonly name: string;
  readonly #socket: Socket;
  #closing: Promise<void> | undefined;

  private constructor(name: string, socket: Socket, mostBytes: number) {
    super();
    this.name = name;
    this.#socket = socket;
    socket.on("error", () => this.emit("message", undefined));
    socket.on("message", (bytes) => {
      this.emit("message", bytes.length > mostBytes ? undefined : parseJson(bytes.toString()));
    });
  }

  static async open(
    { port, host }: { port: number; host: string },
    mostBytes = MAX_DATAGRAM_BYTES,
  ): Promise<UdpListener> {
    const name = `UDP ${host}:${port}`;
    const socket = createSocket({
      type: isIPv6(host) ? "udp6" : "udp4",
      recvBufferSize: RECEIVE_BUFFER_BYTES,
    });
    try {
      const listening = once(socket, "listening");
      socket.bind(port, host);
      await listening;
    } catch (error) {
      socket.close();
      throw new InputError(
        `Cannot listen on ${name}: ${BIND_FAILURES[codeOf(error) ?? ""] ?? messageOf(error)}.`,
      );
    }
    return new UdpListener(name, socket, mostBytes);
  }

  /** UDP has no connection to lose. */
  fault(): undefined {
    return undefined;
  }

  close(): Promise<void> {
    this.#closing ??= new Promise((resolve) => this.#socket.close(resolve));
    return this.#closing;
  }
}
