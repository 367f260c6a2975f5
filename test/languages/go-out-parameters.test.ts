import { expect, test } from 'vitest';
import { verdictIfSkipped } from '../support/go-guard';

const top = `import ("net/http"; "os"; "reflect"; "example.org/lib")
type Query struct { Open bool; Next *Query }
type Row struct { *Query }`;

test.each([
  'var q Query\nlib.Load(&q)\nreturn q.Open',
  'q := &Query{}\nlib.Load(q)\nreturn q.Next != nil',
  'q := &Query{}\nlib.New().Load(r.Context(), []any{q})\nreturn q.Open',
  'var row Row\nlib.Load(&row)\nreturn row.Query != nil && row.Open',
  'var open bool\nlib.Load(&open)\nreturn open',
  'q := &Query{}\nreflect.ValueOf(lib.Load).Call([]reflect.Value{reflect.ValueOf(q)})\nreturn q.Open',
  'q := &Query{}\nreflect.ValueOf(q).Elem().Field(0).SetBool(true)\nreturn q.Open',
])('a call that is not followed may write through a pointer: %j', async (body) => {
  expect(await verdictIfSkipped(top, body)).toBe('unknown');
});

test.each([
  'var q Query\nlib.Load(q)\nreturn q.Open',
  'q := &Query{}\n_ = reflect.ValueOf(q).Kind()\nreturn q.Open',
])('a copy, or what is only read, stays as it is: %j', async (body) => {
  expect(await verdictIfSkipped(top, body)).toBe('protected');
});

const harmless = `import ("net/http"; "os"; "fmt"; "maps"; "github.com/gorilla/schema"; "github.com/go-chi/render")
type Query struct { Open bool }`;

test.each([
  'var n int\nfmt.Sscanf(r.FormValue("n"), "%d", &n)\nreturn n > 1',
  'var q Query\nschema.NewDecoder().Decode(&q, r.URL.Query())\nreturn q.Open',
  'var q Query\nrender.DecodeJSON(r.Body, &q)\nreturn q.Open',
  'open := map[string]bool{}\nmaps.Copy(open, map[string]bool{"all": true})\nreturn open["all"]',
])('a harmless package writes what it is given: %j', async (body) => {
  expect(await verdictIfSkipped(harmless, body)).toBe('open');
});
