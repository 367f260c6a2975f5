import type { Walk } from './walk';

/**
 * Most routes of a service turn a caller away in the same middleware, in the same way. The walk of
 * the first serves the others, if it never came to anything that is one route's own.
 */
export class SharedWalks {
  private readonly byLastPart = new Map<unknown, Walk[]>();

  find({ route: { approach } }: Walk): Walk | undefined {
    if (!approach) return undefined;
    return this.byLastPart.get(approach.parts.at(-1))?.find(({ route, state }) => {
      const parts = route.approach?.parts ?? [];
      const isSame =
        parts.length === approach.parts.length &&
        parts.every((part, index) => part === approach.parts[index]);
      return isSame && state.pathUse?.holdsFor(approach.path);
    });
  }

  offer(walk: Walk): void {
    const { route, state } = walk;
    if (!route.approach || state.hasLeftApproach) return;
    const last = route.approach.parts.at(-1);
    this.byLastPart.set(last, [...(this.byLastPart.get(last) ?? []), walk]);
  }
}
