import { once } from "node:events";
import { connect, createServer } from "node:net";
import { onTestFinished } from "vitest";

/** A TCP relay in front of a server, for the faults of a network. */
export async function startRelay(url) {
  const sockets = new Set();
  let target = url;
  const server = createServer((client) => {
    if (!target) return void client.destroy();
    const upstream = connect(Number(new URL(target).port), "127.0.0.1");
    for (const [socket, peer] of [
      [client, upstream],
      [upstream, client],
    ]) {
      sockets.add(socket);
      socket.on("error", () => {}).on("close", () => peer.destroy());
      socket.pipe(peer);
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");

  const relay = {
    url: `http://127.0.0.1:${server.address().port}`,
    /** Drops every connection, and refuses new ones until `mend`. */
    cut() {
      target = undefined;
      for (const socket of sockets) socket.destroy();
      sockets.clear();
    },
    mend(to = url) {
      target = to;
    },
    /** The present connections stay open but carry nothing more. */
    freeze() {
      for (const socket of sockets) socket.unpipe();
    },
  };
  onTestFinished(() => {
    relay.cut();
    server.close();
  });
  return relay;
}
