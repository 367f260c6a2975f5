import { MARKS } from '../../server/src/output/graph/graph';
import type { ExportFormat } from '../../server/src/output/graph/page-data';
import { button, html, icon } from './dom';
import type { Choices } from './view';

const FILTERS = [...MARKS, 'plaintext'] as const;

const EXPORTS: [ExportFormat, string][] = [
  ['svg', 'SVG'],
  ['mermaid', 'Mermaid'],
  ['html', 'HTML'],
];

export class Toolbar {
  readonly element: HTMLElement;
  readonly search = html('input', {
    type: 'search',
    placeholder: 'Search routes, services, roles',
    'aria-label': 'Search',
  });
  private readonly anonymous: HTMLButtonElement;
  private readonly list: HTMLButtonElement;
  private readonly filters: HTMLButtonElement[];

  constructor(choose: (changes: Partial<Choices>) => void, save?: (format: ExportFormat) => void) {
    this.search.addEventListener('input', () => choose({ query: this.search.value }));
    this.anonymous = toggle(
      (anonymous) => choose({ anonymous, selected: undefined }),
      'What can an anonymous caller reach?',
    );
    this.list = toggle((listHidden) => choose({ listHidden }), 'Hide list');
    this.filters = FILTERS.map((filter) =>
      toggle((on) => choose({ filter: on ? filter : undefined }), icon(filter), filter),
    );
    this.element = html(
      'header',
      {},
      this.anonymous,
      this.search,
      this.list,
      group('Only', this.filters),
      save &&
        group(
          'Export',
          EXPORTS.map(([format, name]) => button({}, () => save(format), name)),
        ),
    );
  }

  render({ query, filter, anonymous, listHidden = false }: Choices): void {
    if (this.search.value !== query) this.search.value = query;
    this.anonymous.ariaPressed = String(anonymous);
    this.list.ariaPressed = String(listHidden);
    this.filters.forEach((toggle, index) => {
      toggle.ariaPressed = String(FILTERS[index] === filter);
    });
  }
}

function toggle(onChange: (on: boolean) => void, ...label: (Node | string)[]): HTMLButtonElement {
  const created = button({}, () => onChange(created.ariaPressed !== 'true'), ...label);
  return created;
}

function group(name: string, buttons: HTMLElement[]): HTMLElement {
  return html('div', { role: 'group', 'aria-label': name }, note(name), ...buttons);
}

function note(text: string): HTMLElement {
  return html('span', { class: 'note' }, text);
}
