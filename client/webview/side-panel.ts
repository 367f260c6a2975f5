import { button, html, replaceKeepingFocus } from './dom';
import { pageFor, type Section } from './pages';
import { renderRow } from './rows';
import type { View } from './view';

const FIRST_ROWS = 12;
const MORE_ROWS = 100;

/** Lists what the reader selected or searched for, a few rows of each section at a time. */
export class SidePanel {
  readonly element = html('aside', { 'aria-label': 'Details' });
  private readonly folded = new Set<string>();
  private readonly limits = new Map<string, number>();
  private title = '';

  render(view: View): void {
    const { title, summary, sections, whenEmpty } = pageFor(view);
    const listed = sections.filter(({ rows, keep }) => keep || rows.length > 0);
    const scrollTop = title === this.title ? this.element.scrollTop : 0;
    this.title = title;
    this.element.hidden = view.choices.listHidden ?? false;
    const back = button({ class: 'back' }, () => view.choose({ selected: undefined }), '← Back');
    replaceKeepingFocus(this.element, [
      ...(view.choices.selected === undefined ? [] : [back]),
      html('h1', {}, title),
      html('p', { class: 'note' }, summary),
      ...listed.map((section) => this.renderSection(section, view)),
      ...(listed.length > 0 ? [] : [html('p', {}, whenEmpty)]),
    ]);
    this.element.scrollTop = scrollTop;
  }

  private renderSection({ title, note, rows }: Section, view: View): HTMLElement {
    const key = JSON.stringify([this.title, title, note]);
    const limit = this.limits.get(key) ?? FIRST_ROWS;
    const hidden = rows.length - limit;
    const showMore = (): void => {
      this.limits.set(key, limit + MORE_ROWS);
      this.render(view);
    };
    const details = html(
      'details',
      { open: this.folded.has(key) ? undefined : '' },
      html(
        'summary',
        { 'data-key': key },
        html('h2', {}, rows.length > 0 ? `${title} (${rows.length})` : title),
        note && html('span', { class: 'note' }, note),
      ),
      ...rows.slice(0, limit).map((row) => renderRow(row, view)),
      hidden > 0 &&
        button(
          { class: 'more', 'data-key': `more ${key}` },
          showMore,
          `Show ${Math.min(hidden, MORE_ROWS)} more`,
        ),
    );
    details.addEventListener('toggle', () => {
      if (details.open) this.folded.delete(key);
      else this.folded.add(key);
    });
    return details;
  }
}
