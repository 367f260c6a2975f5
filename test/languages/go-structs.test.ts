import { describe, expect, test } from 'vitest';
import { verdictIfSkipped } from '../support/go-guard';

const TOP = `import ("errors"; "net/http"; "os"; "slices")
type rule struct{ on bool; name string }
type twin struct{ on bool; name string }
type outer struct{ inner rule; shared *rule }
type role string
type same = rule
type fault struct{ code int }
func (fault) Error() string { return "" }
func (it *rule) enable() { it.on = true }
func (it *rule) self() *rule { return it }
func (it rule) enabled() rule { it.enable(); return it }
func change(it rule) { it.on = true }
func through(it *rule) { it.on = true }
var missing = fault{404}`;

const verdictIf = (body: string) => verdictIfSkipped(TOP, body);

/** Statements, and a test that is true after them. */
const FACTS: Record<string, [string, string][]> = {
  'map keys': [
    ['a, b := &rule{on: true}, &rule{on: true}', '!map[*rule]bool{a: true}[b]'],
    ['a := &rule{}; m := map[*rule]bool{a: true}; a.on = true', 'm[a]'],
    ['m := map[any]bool{rule{on: true}: true}', '!m[twin{on: true}]'],
    ['type a struct{ n int }; type b struct{ n int }', '!map[any]bool{a{1}: true}[b{1}]'],
    ['m := map[struct{ n int }]bool{{1}: true}', 'm[struct{ n int }{1}]'],
    ['m := map[rule]bool{{}: true}', 'm[rule{on: false}]'],
    ['m := map[outer]bool{{inner: rule{name: "a"}}: true}', 'm[outer{inner: rule{name: "a"}}]'],
    ['m := map[outer]bool{{}: true}; var k outer; k.inner.on = true', '!m[k]'],
    ['k := rule{}; m := map[rule]bool{}; m[k] = true; k.on = true', 'm[rule{}] && !m[k]'],
    [
      'k := rule{name: "a"}; if r.Host == "b" { k.name = "b" }; if r.Host == "c" { k.name = "c" }',
      'map[rule]bool{{name: "a"}: true, {name: "b"}: true, {name: "c"}: true}[k]',
    ],
    ['k := rule{}; through(&k)', 'map[rule]bool{{on: true}: true}[k]'],
  ],
  copies: [
    ['a := rule{}; change(a)', '!a.on'],
    ['var a rule; b := a; b.on = true', '!a.on'],
    ['a := &rule{}; b := *a; b.on = true', '!a.on'],
    ['a := rule{}; p := &a; b := a; p.on = true', 'a.on && !b.on'],
    ['a := rule{}; p := &a; q := p; q.on = true', 'a.on'],
    ['p := &rule{}; q := &p; (*q).on = true; s := *q; s.name = "a"', 'p.on && p.name == "a"'],
    ['a := outer{}; b := a.inner; b.on = true', '!a.inner.on'],
    ['a := outer{inner: rule{}}; b := a; b.inner.on = true', '!a.inner.on'],
    ['a := outer{shared: &rule{}}; b := a; b.shared.on = true', 'a.shared.on'],
    ['a := outer{}; through(&a.inner)', 'a.inner.on'],
    ['a := rule{}; b := outer{inner: a}; a.on = true', '!b.inner.on'],
    ['all := []rule{{}}; for _, it := range all { it.on = true }', '!all[0].on'],
    ['all := []*rule{{}}; for _, it := range all { it.on = true }', 'all[0].on'],
    ['all := []rule{{}}; all[0].enable(); b := all[0]; b.on = false', 'all[0].on'],
    ['m := map[int]rule{1: {}}; b, _ := m[1]; b.on = true', '!m[1].on'],
    ['a := rule{}; b := a.enabled()', 'b.on && !a.on'],
    ['a := rule{}; p := a.self(); p.on = true', 'a.on'],
  ],
  equality: [
    ['a := rule{name: "a"}', 'a == rule{name: "a"}'],
    ['var a outer', 'a == outer{inner: rule{}}'],
    ['a := rule{name: "a"}', 'a != rule{name: "b"}'],
    ['a, b := &rule{}, &rule{}', 'a != b && *a == *b'],
    ['var a, b any = rule{}, twin{}', 'a != b'],
    ['all := []rule{{name: "/orders"}}', 'slices.Contains(all, rule{name: r.URL.Path})'],
    ['var err error = missing', 'err == missing && errors.Is(err, fault{404})'],
  ],
  assertions: [
    ['var v any = rule{}; _, ok := v.(*rule)', '!ok'],
    ['var v any = &rule{}; _, ok := v.(rule)', '!ok'],
    ['var v any = new(rule); _, ok := v.(*rule)', 'ok'],
    ['a := rule{}; var v any = &a; _, ok := v.(*rule)', 'ok'],
    ['a := rule{}; through(&a); var v any = a; _, ok := v.(*rule)', '!ok'],
    ['var v any = rule{}; _, ok := v.(twin)', '!ok'],
    ['var f fault; ok := errors.As(missing, &f)', 'ok && f.code == 404'],
    ['var f *fault; ok := errors.As(&fault{401}, &f)', 'ok && f.code == 401'],
    ['var v any = same{}; _, ok := v.(rule)', 'ok'],
    ['var v any = twin(rule{}); _, ok := v.(twin)', 'ok'],
    ['var v any = "a"; _, ok := v.(*string)', '!ok'],
    ['s := "a"; var v any = &s; _, ok := v.(*string)', 'ok'],
    ['var v any = role("a"); _, ok := v.(string)', '!ok'],
    ['n := 0; switch any(&rule{}).(type) { case rule: n = 1; case *rule: n = 2; }', 'n == 2'],
  ],
};

describe.each(Object.entries(FACTS))('%s', (_, facts) => {
  test.each(facts)('after %s, %s', async (statements, fact) => {
    expect(['open', 'public']).toContain(await verdictIf(`${statements}\nreturn ${fact}`));
    expect(await verdictIf(`${statements}\nreturn !(${fact})`)).toBe('protected');
  });
});

test.each([
  'a := outer{}; var v any = &a.inner; _, ok := v.(rule); return ok',
  'a := outer{}; through(&a.inner); return map[rule]bool{{on: true}: true}[a.inner]',
  'a := outer{}; through(&a.inner); return a.inner == rule{on: true}',
])('a field whose address was taken may be a value or a pointer: %s', async (body) => {
  expect(await verdictIf(body)).toBe('unknown');
});
