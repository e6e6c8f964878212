/** For a dependency that reads a switch from the environment as it loads. It leaves the environment as it was. */
export function withEnv<T>(variable: string, value: string, load: () => T): T {
  const before = process.env[variable];
  process.env[variable] = value;
  try {
    return load();
  } finally {
    if (before === undefined) delete process.env[variable];
    else process.env[variable] = before;
  }
}
