import { connect, isIP, type Socket } from "node:net";
import { connect as connectTls } from "node:tls";
import type { ISocketFactory } from "kafkajs";
import { type Address, type Broker, type Credentials, createBroker } from "./kafkajs.js";
import type { Route } from "./routes.js";

const KEEP_ALIVE_DELAY = 60_000;

/** Connections to the brokers that some routes lead to. After a failure they are thrown away whole, never mended. */
export class Connections {
  /** The broker last spoken to, for error messages. */
  latest = "";
  private readonly brokers = new Map<string, Broker>();
  private readonly routes = new Map<string, Address>();
  private readonly sockets = new Set<Socket>();
  private destroyed = false;

  constructor(
    private readonly seed: Address,
    private readonly credentials: Credentials,
  ) {}

  async brokerFor(route: Route): Promise<Broker> {
    const address = this.routes.get(route.name) ?? (await route.find(await this.brokerAt(this.seed))) ?? this.seed;
    this.routes.set(route.name, address);
    return this.brokerAt(address);
  }

  destroy(): void {
    this.destroyed = true;
    // With an error, because that is the only end at which kafkajs clears its timers.
    for (const socket of this.sockets) socket.destroy(new Error("closed by tickvol"));
  }

  private async brokerAt({ host, port }: Address): Promise<Broker> {
    const name = `${host}:${port}`;
    const broker = this.brokers.get(name) ?? createBroker({ host, port }, this.credentials, this.openSocket);
    this.brokers.set(name, broker);
    this.latest = name;
    if (!broker.isConnected()) await broker.connect();
    return broker;
  }

  private readonly openSocket: ISocketFactory = ({ host, port, ssl, onConnect }) => {
    const socket = ssl
      ? connectTls({ host, port, servername: isIP(host) ? undefined : host, ...ssl }, onConnect)
      : connect({ host, port }, onConnect);
    this.sockets.add(socket);
    socket.once("close", () => this.sockets.delete(socket));
    if (this.destroyed) this.destroy();
    return socket.setKeepAlive(true, KEEP_ALIVE_DELAY).setNoDelay(true);
  };
}
