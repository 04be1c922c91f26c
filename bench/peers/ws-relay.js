// Sends each message to every client with ws, encoding it once. Ticks come from Kafka, or else as lines on stdin.
import { once } from "node:events";
import { createInterface } from "node:readline";
import { WebSocketServer } from "ws";
import { announce, consume, messageFor, options } from "./relay.js";

const server = new WebSocketServer({ host: "127.0.0.1", port: 0, perMessageDeflate: false });
server.on("connection", (client) => {
  client.on("error", () => {});
  client.on("message", (data) => JSON.parse(data).type === "ping" && client.send('{"type":"pong"}'));
});
await once(server, "listening");

function relay(json) {
  const message = messageFor(JSON.parse(json));
  if (!message) return;
  const bytes = Buffer.from(message);
  for (const client of server.clients) client.send(bytes, { binary: false });
}

if (options.brokers) {
  await consume(async ({ batch }) => {
    for (const { value } of batch.messages) relay(value);
  });
} else {
  createInterface({ input: process.stdin }).on("line", relay);
}
announce({ url: `http://127.0.0.1:${server.address().port}` });
