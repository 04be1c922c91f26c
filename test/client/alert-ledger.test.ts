import { expect, it } from "vitest";
import { AlertLedger } from "../../src/client/alert-ledger.js";
import { alert } from "../server/fixtures.js";

it("refuses repeats even of alerts that it no longer holds", () => {
  const ledger = new AlertLedger();
  const alerts = Array.from({ length: 25_000 }, (_, time) => alert(`S${time % 7}`, time));
  expect(alerts.every((each) => ledger.admit(each))).toBe(true);
  expect(alerts.some((each) => ledger.admit(each))).toBe(false);
  expect(ledger.admit(alert("late", 1))).toBe(true);
});
