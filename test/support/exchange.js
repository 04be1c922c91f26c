import { once } from "node:events";
import { WebSocketServer } from "ws";

/** A trade as each venue would send it. */
export const tradeFrame = {
  binance: ({ symbol, time, price, id }) => ({
    stream: `${symbol.toLowerCase()}@trade`,
    data: { e: "trade", E: time + 3, s: symbol, t: id, p: String(price), q: "0.50", T: time, m: true, M: true },
  }),
  coinbase: ({ symbol, time, price, id }) => ({
    type: "match",
    trade_id: id,
    size: "0.5",
    price: String(price),
    product_id: symbol,
    time: new Date(time).toISOString().replace("Z", "789Z"),
  }),
  kraken: ({ symbol, time, price, id }) => ({
    channel: "trade",
    type: "update",
    data: [{ symbol, price, qty: 0.5, trade_id: id, timestamp: new Date(time).toISOString().replace("Z", "789Z") }],
  }),
};

/** A local stand-in for an exchange. `play(visit, count)` scripts each connection. */
export async function startExchange(play, options = {}) {
  const visits = [];
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0, ...options });
  server.on("connection", (socket, { url }) => {
    const send = (...frames) => {
      for (const frame of frames) socket.send(typeof frame === "string" ? frame : JSON.stringify(frame));
    };
    const request = new Promise((resolve) => socket.once("message", (data) => resolve(JSON.parse(data))));
    visits.push({ socket, url, send, request, at: performance.now() });
    play(visits.at(-1), visits.length);
  });
  await once(server, "listening");
  function close() {
    for (const client of server.clients) client.terminate();
    server.close();
  }
  return { address: `ws://127.0.0.1:${server.address().port}`, visits, close };
}
