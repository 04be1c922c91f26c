// Unzips a file of time,symbol,price,size, splits it and parses its numbers. It checks nothing.
import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";

const [, ...lines] = gunzipSync(readFileSync(process.argv[2])).toString().trimEnd().split("\n");
let sum = 0;
for (const line of lines) {
  const cells = line.split(",");
  sum += Number(cells[0]) + Number(cells[2]) + Number(cells[3]);
}
console.log(lines.length, sum);
