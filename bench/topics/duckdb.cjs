// Prints DuckDB's version. Then, for each line {"sql": ..., "timeout": seconds} that it reads,
// prints the seconds that the statement took, or Infinity. Run where the package is installed.
const readline = require("node:readline");
const duckdb = require(require.resolve("@duckdb/node-api", { paths: [process.cwd()] }));

async function time(connection, { sql, timeout }) {
  let interrupted = false;
  const timer = setTimeout(() => {
    interrupted = true;
    connection.interrupt();
  }, timeout * 1000);
  const start = performance.now();
  try {
    await connection.run(sql);
    return (performance.now() - start) / 1000;
  } catch (error) {
    if (interrupted) return Infinity;
    throw error;
  } finally {
    clearTimeout(timer);
  }
}

async function main() {
  const instance = await duckdb.DuckDBInstance.create(":memory:", {
    threads: "2",
    autoinstall_known_extensions: "false",
  });
  const connection = await instance.connect();
  console.log(duckdb.version());
  for await (const line of readline.createInterface({ input: process.stdin })) {
    console.log(String(await time(connection, JSON.parse(line))));
  }
}

main();
