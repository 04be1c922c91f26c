import { execFile } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";

const VERSION = process.env.KAFKA_VERSION ?? "4.1.2";

const POM = `<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>tickvol</groupId><artifactId>broker</artifactId><version>1</version>
  <dependencies>
    <dependency><groupId>org.apache.kafka</groupId><artifactId>kafka_2.13</artifactId><version>${VERSION}</version></dependency>
    <dependency><groupId>org.slf4j</groupId><artifactId>slf4j-simple</artifactId><version>1.7.36</version></dependency>
  </dependencies>
</project>`;

export const cacheFolder = join(process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"), "tickvol", `kafka-${VERSION}`);

/** Runs a program to its end; the error says which is missing, or ends with what it printed. */
export async function run(program, args, options = {}) {
  try {
    await promisify(execFile)(program, args, options);
  } catch (error) {
    if (error.code === "ENOENT") throw new Error(`${program} is not installed`);
    throw new Error(`${program} failed: ${`${error.stdout}${error.stderr}`.trim().slice(-1500)}`);
  }
}

/** The class path of Apache Kafka, which Maven downloads the first time. */
export async function kafkaClassPath() {
  const libs = join(cacheFolder, "libs");
  if (!existsSync(libs)) {
    console.error(`Downloading Apache Kafka ${VERSION} to ${cacheFolder}`);
    mkdirSync(cacheFolder, { recursive: true });
    const staging = mkdtempSync(join(cacheFolder, "download-"));
    try {
      writeFileSync(join(staging, "pom.xml"), POM);
      await run("mvn", ["-B", "-q", "dependency:copy-dependencies", "-DoutputDirectory=libs"], { cwd: staging });
      // Another run may have got there first.
      if (!existsSync(libs)) renameSync(join(staging, "libs"), libs);
    } finally {
      rmSync(staging, { recursive: true, force: true });
    }
  }
  return join(libs, "*");
}
