// A `google.api.http` template as a reported path: `/v1/{name=orders/*}` is `/v1/orders/:name`.
export function pathOfTemplate(template: string): string {
  return template.replace(
    /\{(?:[\w.]*\.)?(\w+)(?:=([^}]*))?\}/g,
    (_, name: string, pattern = '*') => {
      const segments = String(pattern).split('/');
      const named = (segment: string, index: number): string => {
        if (segment !== '*') return segment === '**' ? '*' : segment;
        // The field's name goes to its last part; the others are named after their collection.
        return `:${index === segments.lastIndexOf('*') ? name : (segments[index - 1] ?? name)}`;
      };
      return segments.map(named).join('/');
    },
  );
}
