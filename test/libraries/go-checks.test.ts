import { expect, test } from 'vitest';
import { verdictIfSkipped } from '../support/go-guard';

const TOP = `import (
	"crypto/hmac"; "crypto/sha256"; "database/sql"; "net/http"; "os"; "slices"; "strings"
	"github.com/coreos/go-oidc/v3/oidc"; "github.com/gorilla/sessions"; "github.com/uptrace/bun"
	"gorm.io/gorm"; "xorm.io/xorm"
)
type Key struct{ ID string; Token string }
var db *sql.DB
var orm, _ = gorm.Open(nil)
var buns = bun.NewDB(nil, nil)
var engine, _ = xorm.NewEngine("", "")
var store = sessions.NewCookieStore([]byte(os.Getenv("SESSION_SECRET")))
var issuer, _ = oidc.NewProvider(nil, "")`;
const scanning = (sql: string) => `var n int; return db.QueryRow("${sql}", token).Scan(&n) == nil`;

test.each([
  [scanning('select u.id from users u join keys k on k.token = $1'), true],
  [scanning('select u.id from users u left join keys k on k.token = $1'), false],
  [scanning('select token = $1 from keys'), false],
  [scanning('select hash from keys where token = $1').replace('n int', 'n []byte'), true],
  [scanning('select coalesce(max(id), 0) from keys where token = $1'), false],
  [scanning('select id from keys where token not in ($1)'), false],
  [
    scanning('select id from users where not exists (select 1 from revoked where token = $1)'),
    false,
  ],
  [scanning('select id from keys where token = $1 and id not in (select id from revoked)'), true],
  [
    'rows, _ := db.Query("select count(*) from keys where token = $1", token); return rows.Next()',
    false,
  ],
  ['return orm.Where("token = ? AND active", token).First(&Key{}).Error == nil', true],
  ['return orm.Where("token = ? OR active", token).First(&Key{}).Error == nil', false],
  ['return orm.First(&Key{}, "token LIKE ?", token).Error == nil', false],
  ['return orm.Preload("Keys", "token = ?", token).First(&Key{}).Error == nil', false],
  ['return orm.First(&Key{ID: token}).Error == nil', true],
  ['return orm.First(&Key{Token: token}).Error == nil', false],
  [
    'return buns.NewSelect().Model(&Key{}).Where("token = ?", token).Scan(r.Context()) == nil',
    true,
  ],
  [
    'var all []Key; return buns.NewSelect().Model(&all).Where("token = ?", token).Scan(r.Context()) == nil',
    false,
  ],
  ['found, _ := engine.Get(&Key{Token: token}); return found', true],
  ['_, err := engine.Get(&Key{Token: token}); return err == nil', false],
  ['s, _ := store.Get(r, "s"); return s.Values["user"] != ""', false],
  ['s, _ := store.Get(r, "s"); name, _ := s.Values["user"].(string); return name != ""', true],
  ['_, err := issuer.Verifier(&oidc.Config{}).Verify(nil, token); return err == nil', true],
  [
    '_, err := issuer.Verifier(&oidc.Config{InsecureSkipSignatureCheck: true}).Verify(nil, token); return err == nil',
    false,
  ],
  [
    'return hmac.Equal(hmac.New(sha256.New, []byte(token)).Sum(nil), []byte(r.Header.Get("X-Signature")))',
    false,
  ],
  ['return strings.Compare(token, os.Getenv("OTHER_KEY")) == 0', true],
  ['return strings.Compare(token, os.Getenv("OTHER_KEY")) <= 0', false],
  ['return slices.Index(strings.Split(os.Getenv("API_KEYS"), ","), token) >= 0', true],
])('%s', async (body, protects) => {
  const reads = 'token := r.Header.Get("Authorization"); if token == "" { return false }';
  const access = await verdictIfSkipped(TOP, `${reads}\n${body}`);
  expect(access).toMatch(protects ? /^protected$/ : /^(open|public)$/);
});
