import { byId, element } from "../dom.js";
import { stored } from "./storage.js";

const choice = stored("localStorage", "theme");
const systemIsDark = matchMedia("(prefers-color-scheme: dark)");
const colors = new Map<string, string>();

/** A colour of the style sheet as it stands in this theme, for a canvas, which cannot read CSS variables. */
export function themeColor(name: string): string {
  let color = colors.get(name);
  if (!color) {
    const probe = document.body.appendChild(element("span"));
    probe.style.color = `var(--${name})`;
    color = getComputedStyle(probe).color;
    probe.remove();
    colors.set(name, color);
  }
  return color;
}

/** Follows the system until the user chooses. Returns the toggle. */
export function startTheme(changed: () => void): () => void {
  const button = byId("theme");
  let chosen = choice.read();
  const isDark = () => (chosen ? chosen === "dark" : systemIsDark.matches);

  const apply = () => {
    document.documentElement.dataset.theme = isDark() ? "dark" : "light";
    button.ariaLabel = button.title = `Switch to the ${isDark() ? "light" : "dark"} theme`;
    colors.clear();
    changed();
  };
  const toggle = () => {
    chosen = isDark() ? "light" : "dark";
    choice.write(chosen);
    apply();
  };

  button.addEventListener("click", toggle);
  systemIsDark.addEventListener("change", apply);
  apply();
  return toggle;
}
