import { expect, test } from 'vitest';
import { verdictIfSkipped } from '../support/go-guard';

const top = `import ("net/http"; "os"; "reflect"; "example.org/lib")
type Query struct { Open bool; Next *Query }`;

test.each([
  'var q Query\nlib.Load(&q)\nreturn q.Open',
  'q := &Query{}\nlib.Load(q)\nreturn q.Next != nil',
  'q := &Query{}\nlib.New().Load(r.Context(), []any{q})\nreturn q.Open',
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
