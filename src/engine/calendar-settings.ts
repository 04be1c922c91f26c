import { z } from "zod";
import type { CalendarSpec, TradingHours } from "../protocol/profile.js";

const WEEKDAYS = ["sun", "mon", "tue", "wed", "thu", "fri", "sat"] as const;
const MINUTES_PER_DAY = 1440;

const PRESETS = {
  crypto: { timeZone: "UTC", alwaysOpen: true },
  fx: { timeZone: "America/New_York", hours: [{ days: [0, 1, 2, 3, 4], open: 17 * 60, close: 41 * 60 }] },
  "us-equities": { timeZone: "America/New_York", hours: [{ days: [1, 2, 3, 4, 5], open: 570, close: 960 }] },
} satisfies Record<string, CalendarSpec>;

function isTimeZone(timeZone: string): boolean {
  try {
    return timeZone === "UTC" || Boolean(new Intl.DateTimeFormat("en-US", { timeZone }));
  } catch {
    return false;
  }
}

const timeOfDay = z
  .string()
  .regex(/^(([01]?\d|2[0-3]):[0-5]\d|24:00)$/, "expected a time of day such as 09:30")
  .transform((text) => Number(text.slice(0, -3)) * 60 + Number(text.slice(-2)));

const session = z
  .strictObject({
    days: z.array(z.enum(WEEKDAYS)).min(1).default(["mon", "tue", "wed", "thu", "fri"]),
    open: timeOfDay,
    close: timeOfDay,
  })
  .transform(
    ({ days, open, close }): TradingHours => ({
      days: days.map((day) => WEEKDAYS.indexOf(day)),
      open,
      close: close > open ? close : close + MINUTES_PER_DAY,
    }),
  );

const calendar = z
  .strictObject({
    preset: z.enum(["crypto", "fx", "us-equities"]).optional(),
    timeZone: z.string().refine(isTimeZone, "expected an IANA time zone such as America/New_York").optional(),
    hours: z.array(session).min(1).optional(),
    holidays: z.array(z.iso.date("expected a date such as 2027-01-01")).optional(),
  })
  .transform(({ preset, ...given }): CalendarSpec => {
    const base: CalendarSpec = preset ? PRESETS[preset] : { timeZone: "UTC" };
    return { ...base, ...(given.hours && { alwaysOpen: false }), ...given };
  });

/** A preset's name, or an object that may build on one. */
export const calendarSetting = z.preprocess(
  (value: string | z.input<typeof calendar>) => (typeof value === "string" ? { preset: value } : value),
  calendar,
);
