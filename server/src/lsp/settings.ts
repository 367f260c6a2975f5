export interface Settings {
  include: string[];
  exclude: string[];
  lenses: LensSettings;
}

export interface LensSettings {
  /** `attention` leaves out what is plainly protected or public. */
  entryPoints: 'all' | 'attention' | 'off';
  guards: boolean;
}

/** Reads the `authBoundaries` section. A value of the wrong type is reported and left out. */
export function readSettings(section: unknown, warn: (message: string) => void): Settings {
  function read<T>(key: string, fallback: T, isValid: (value: unknown) => value is T): T {
    const value = key.split('.').reduce(property, section);
    if (value === undefined || value === null) return fallback;
    if (isValid(value)) return value;
    warn(`The setting ${key} is not valid; using ${JSON.stringify(fallback)}.`);
    return fallback;
  }

  return {
    include: read('include', [], isGlobList),
    exclude: read('exclude', [], isGlobList),
    lenses: {
      entryPoints: read('lenses.entryPoints', 'all', isLensLevel),
      guards: read('lenses.guards', true, (value) => typeof value === 'boolean'),
    },
  };
}

export function property(value: unknown, key: string): unknown {
  return typeof value === 'object' && value !== null ? Reflect.get(value, key) : undefined;
}

function isGlobList(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((glob) => typeof glob === 'string');
}

function isLensLevel(value: unknown): value is LensSettings['entryPoints'] {
  return value === 'all' || value === 'attention' || value === 'off';
}
