import { describeModel, listModels, type ModelDescription } from "../estimators/catalogue.js";
import { parseModelSpec } from "./model-spec.js";
import { formatTable } from "./table.js";

function formatList(models: readonly ModelDescription[]): string {
  const rows = models.flatMap(({ name, summary, methods }) => [
    [name, summary],
    ["", `  methods: ${methods.map((method) => method.name).join(", ") || "none; it can only be simulated"}`],
  ]);
  const hint = "The first method is the default. `tickvol models MODEL` shows parameters and settings.";
  return `${formatTable(rows, 2)}\n\n${hint}`;
}

function formatModel({ name, summary, parameters, methods }: ModelDescription): string {
  const sections = methods.map((method) => {
    const settings = method.settings.map((setting) => {
      const fallback = setting.default === undefined ? "" : `; default: ${setting.default}`;
      return [`  --set ${setting.name}=`, `${setting.help} (${setting.expected}${fallback})`];
    });
    return `--method ${method.name}: ${method.summary}\n${formatTable(settings, 2)}`.trimEnd();
  });
  return [`${name}: ${summary}\nParameters: ${parameters.join(", ")}`, ...sections].join("\n\n");
}

export function runModels(spec: string | undefined, { json }: { readonly json?: boolean }): void {
  const described = spec === undefined ? listModels() : describeModel(parseModelSpec(spec, {}));
  if (json) console.log(JSON.stringify(described));
  else console.log(Array.isArray(described) ? formatList(described) : formatModel(described));
}
