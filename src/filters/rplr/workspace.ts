interface Workspace {
  readonly factor: Float64Array;
  readonly step: Float64Array;
}

const bySize: Workspace[] = [];

/** Scratch arrays for one update. Updates are synchronous, so thousands of filters can share them. */
export function workspace(size: number): Workspace {
  bySize[size] ??= { factor: new Float64Array(size * size), step: new Float64Array(size) };
  return bySize[size];
}
