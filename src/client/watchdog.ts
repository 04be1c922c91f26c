import { defer, ignoreElements, interval, type MonoTypeOperatorFunction, merge, tap } from "rxjs";
import type { Send, SocketEvent } from "./socket.js";

const CHECKS_TO_PING = 2;
const CHECKS_TO_FAIL = 4;

/**
 * Fails a connection that has died without closing, as one does when a laptop sleeps or a route drops.
 * It counts checks rather than time, so a suspended process gets to ping before it gives up.
 */
export function watchForSilence(timeoutMs: number): MonoTypeOperatorFunction<SocketEvent> {
  return (events$) =>
    defer(() => {
      let send: Send | undefined;
      let checksSinceHeard = 0;

      const hear = (event: SocketEvent) => {
        checksSinceHeard = 0;
        if (event.type === "open") send = event.send;
      };
      const check = () => {
        checksSinceHeard += 1;
        if (checksSinceHeard === CHECKS_TO_FAIL) throw new Error("the service stopped answering");
        if (checksSinceHeard === CHECKS_TO_PING) send?.({ type: "ping" });
      };

      const checks$ = interval(timeoutMs / CHECKS_TO_FAIL).pipe(tap(check), ignoreElements());
      return merge(events$.pipe(tap(hear)), checks$);
    });
}
