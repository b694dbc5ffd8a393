import { createSocket } from "node:dgram";
import { once } from "node:events";
import { isIPv6 } from "node:net";
import { codeOf, InputError, messageOf } from "../../base/errors.js";
import { parseJson } from "../codecs/json.js";

/** Larger datagrams are not parsed, so that a flood of them cannot hold up the loop. */
const MAX_DATAGRAM_BYTES = 8192;
/** Room for a burst of junk, so that the kernel does not drop the states among it. Linux may grant less. */
const RECEIVE_BUFFER_BYTES = 1 << 20;

const BIND_FAILURES: Readonly<Record<string, string>> = {
  EADDRINUSE: "another program is listening there. Stop it, or choose another port",
  EADDRNOTAVAIL: "this computer has no such address. Use one of its own as host",
  EACCES: "permission was denied. Choose a port above 1023",
};

/** Listens for one JSON object a datagram. `receive` gets undefined for a datagram that is not one. */
export async function listenUdp(
  name: string,
  { port, host }: { port: number; host: string },
  receive: (message: unknown) => void,
  mostBytes = MAX_DATAGRAM_BYTES,
): Promise<{ close(): Promise<void> }> {
  const socket = createSocket({ type: isIPv6(host) ? "udp6" : "udp4", recvBufferSize: RECEIVE_BUFFER_BYTES });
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
  socket.on("error", () => receive(undefined));
  socket.on("message", (bytes) =>
    receive(bytes.length > mostBytes ? undefined : parseJson(bytes.toString())),
  );
  return { close: () => new Promise((resolve) => socket.close(resolve)) };
}
