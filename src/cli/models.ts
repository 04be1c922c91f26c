import type { Estimator } from "../estimators/estimator.js";
import { estimatorsFor } from "../estimators/registry.js";
import { createModel, modelDefinitions } from "../models/registry.js";
import { formatTable } from "./table.js";

function describeMethod({ method, summary, settings = {} }: Estimator) {
  const described = Object.entries(settings).map(([name, { help, expected, fallback }]) => ({
    name,
    help,
    expected,
    default: fallback,
  }));
  return { name: method, summary, settings: described };
}

function describeModel(name: string) {
  const model = createModel(name);
  const summary = modelDefinitions.find((definition) => definition.name === name)?.summary ?? "";
  return { name, summary, parameters: model.parameterNames, methods: estimatorsFor(model).map(describeMethod) };
}

type Description = ReturnType<typeof describeModel>;

function formatList(models: readonly Description[]): string {
  const rows = models.map(({ name, summary, methods }) => {
    return [name, methods.map((method) => method.name).join(", ") || "(simulation only)", summary];
  });
  const table = formatTable([["Model", "Methods, the default first", ""], ...rows], 3);
  return `${table}\n\n\`tickvol models MODEL\` shows the parameters, and the settings of each method.`;
}

function formatModel({ name, summary, parameters, methods }: Description): string {
  const sections = methods.map((method) => {
    const settings = method.settings.map((setting) => {
      const fallback = setting.default === undefined ? "" : `; default: ${setting.default}`;
      return [`  --set ${setting.name}=`, `${setting.help} (${setting.expected}${fallback})`];
    });
    return `--method ${method.name}: ${method.summary}\n${formatTable(settings, 2)}`.trimEnd();
  });
  return [`${name}: ${summary}\nParameters: ${parameters.join(", ")}`, ...sections].join("\n\n");
}

export function runModels(name: string | undefined, { json }: { readonly json?: boolean }): void {
  if (name === undefined) {
    const models = modelDefinitions.map((definition) => describeModel(definition.name));
    console.log(json ? JSON.stringify(models) : formatList(models));
  } else {
    const model = describeModel(name);
    console.log(json ? JSON.stringify(model) : formatModel(model));
  }
}
