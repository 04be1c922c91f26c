/** A remembered value. Browsers may forbid storage, as in a framed page; it is then simply not remembered. */
export function stored(area: "localStorage" | "sessionStorage", name: string) {
  const key = `tickvol.${name}`;
  return {
    read(): string | undefined {
      try {
        return window[area].getItem(key) ?? undefined;
      } catch {
        return undefined;
      }
    },
    write(value: string): void {
      try {
        window[area].setItem(key, value);
      } catch {}
    },
  };
}
