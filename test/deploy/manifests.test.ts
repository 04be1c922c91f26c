import { existsSync, readFileSync } from "node:fs";
import { Command } from "commander";
import { afterEach, expect, it, vi } from "vitest";
import { parse, parseAllDocuments } from "yaml";
import { addProduceCommand } from "../../src/cli/commands/produce.js";
import { addServeCommand } from "../../src/cli/commands/serve.js";
import { loadConfig } from "../../src/cli/config.js";

const read = (path) => readFileSync(path, "utf8");
const { services } = parse(read("docker-compose.yml"), { merge: true });
const imageVariables = Object.fromEntries(
  [...read("deploy/Dockerfile").matchAll(/(TICKVOL_\w+)=(\S+)/g)].map(([, name, value]) => [name, value]),
);

afterEach(() => vi.unstubAllEnvs());

/** The settings that a container would start with. Nothing is started. `files` maps its paths to ours. */
async function settingsOf(args, variables, files) {
  const program = new Command().exitOverride();
  addServeCommand(program);
  addProduceCommand(program);
  const command = program.commands.find((each) => each.name() === args[0]).action(() => {});
  for (const [name, value] of Object.entries({ ...imageVariables, ...variables })) {
    vi.stubEnv(name, files[value] ?? value);
  }
  await program.parseAsync(args, { from: "user" });
  const known = command.options.map(({ envVar }) => envVar);
  expect(known).toEqual(expect.arrayContaining(Object.keys(variables)));
  return loadConfig(command);
}

const mountsOf = ({ volumes = [] }) => volumes.map((volume) => volume.split(":", 2));

it.each([
  ["tickvol", { source: "kafka", server: { host: "0.0.0.0", port: 8080, allowedHosts: ["tickvol"] } }],
  ["producer", {}],
])("accepts the command, variables and file of the compose service %s", async (name, expected) => {
  const { command, environment } = services[name];
  const files = Object.fromEntries(mountsOf(services[name]).map(([ours, theirs]) => [theirs, ours]));
  const settings = await settingsOf(command, environment, files);
  expect(settings).toMatchObject(expected);
  expect(services.kafka.environment.KAFKA_ADVERTISED_LISTENERS).toContain(`://${settings.kafka.brokers},`);
});

it("mounts only files that exist, and publishes ports on loopback alone", () => {
  const ours = Object.values(services)
    .flatMap(mountsOf)
    .filter(([source]) => source.startsWith("."));
  expect(ours.filter(([source]) => !existsSync(source))).toEqual([]);
  for (const port of Object.values(services).flatMap(({ ports = [] }) => ports)) expect(port).toMatch(/^127\.0\.0\.1:/);
});

it.each(["worker", "gateway"])("accepts the command, variables and file of the Kubernetes %s", async (role) => {
  const containerIn = (file) =>
    parseAllDocuments(read(`deploy/kubernetes/${file}`))[0].toJS().spec.template.spec.containers[0];
  const { args, env, ports, volumeMounts } = { ...containerIn("pod.patch.yaml"), ...containerIn(`${role}.yaml`) };
  const variables = Object.fromEntries(env.map(({ name, value }) => [name, value]));
  const files = { [`${volumeMounts[0].mountPath}/tickvol.yaml`]: "deploy/kubernetes/tickvol.yaml" };
  expect(await settingsOf(args, variables, files)).toMatchObject({
    source: "kafka",
    kafka: { role },
    server: { host: "0.0.0.0", port: ports[0].containerPort },
  });
});
