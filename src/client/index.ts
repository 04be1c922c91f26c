export type { Alert, AlertKind, Forecast, HorizonForecast, SpotVolatility } from "../protocol/messages.js";
export type { InstrumentProfile } from "../protocol/profile.js";
export type { ForecastHistory, InstrumentDetail, InstrumentSummary, ServiceInfo } from "../protocol/routes.js";
export type { FeedStatus, StreamError } from "../protocol/stream.js";
export { type ClientOptions, TickvolClient } from "./client.js";
export type { ConnectionState } from "./connection.js";
export { HttpError } from "./http.js";
export type { Symbols } from "./subscriptions.js";
