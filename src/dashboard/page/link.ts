/** An instrument's link is a fragment, so that it works below any path and needs nothing of the server. */

export const linkTo = (symbol: string) => `#${new URLSearchParams({ symbol })}`;

export const linkedSymbol = () => new URLSearchParams(location.hash.slice(1)).get("symbol") || undefined;
