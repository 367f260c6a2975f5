import { expect, test } from 'vitest';
import { verdictsOf } from '../support/fixture';

/** The verdict of a route whose guard lets in those for whom `body` gives true. */
async function admitting(modules: string[], body: string, top = '', setUp = '') {
  const imports = ['net/http', 'os', ...modules].map((path) => `import "${path}"`);
  const verdicts = await verdictsOf({
    'go.mod': 'module app',
    'main.go': `package main
${imports.join('\n')}
${top}
func admits(r *http.Request) bool {
	${body}
}
func guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !admits(r) {
			w.WriteHeader(401)
			return
		}
		next.ServeHTTP(w, r)
	})
}
func main() {
	${setUp}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /orders", func(w http.ResponseWriter, r *http.Request) { w.Write(nil) })
	http.ListenAndServe(":80", guard(mux))
}`,
  });
  return verdicts['GET /orders'];
}

const ENVCONFIG = 'github.com/sethvargo/go-envconfig';
const WITH_OPTIONS = 'envconfig.ProcessWith(nil, &envconfig.Config{Target: &options})';

test.each([
  [ENVCONFIG, 'env:"OPEN,default=True"', 'envconfig.Process(nil, &options)', 'open'],
  [ENVCONFIG, 'env:"OPEN,default=1"', WITH_OPTIONS, 'open'],
  [ENVCONFIG, 'env:"OPEN,default=False"', WITH_OPTIONS, 'protected'],
  [
    'github.com/alexflint/go-arg',
    'arg:"env:OPEN" default:"true"',
    'arg.MustParse(&options)',
    'open',
  ],
])('%s with %s in %s leaves a route %s', async (module, tag, load, access) => {
  const top = `var options struct { IsOpen bool \`${tag}\` }`;
  const body = 'return options.IsOpen || r.Header.Get("X-Api-Key") == os.Getenv("API_KEY")';
  expect(await admitting([module], body, top, load)).toBe(access);
});

const TOKEN = 'r.Header.Get("Authorization")';
const refreshing = (fields: string) =>
  `_, err := (&oauth2.Config{}).TokenSource(nil, &oauth2.Token{${fields}}).Token(); return err == nil`;

test.each([
  [
    ['github.com/tink-crypto/tink-go/v2/jwt'],
    `verifier, _ := jwt.NewVerifier(nil); _, err := verifier.VerifyAndDecode(${TOKEN}, nil); return err == nil`,
  ],
  [['golang.org/x/oauth2'], refreshing(`RefreshToken: ${TOKEN}`)],
  [
    ['github.com/avast/retry-go/v5', 'errors'],
    `return retry.New().Do(func() error {
		if ${TOKEN} == os.Getenv("API_KEY") { return nil }
		return errors.New("no")
	}) == nil`,
  ],
  [
    ['github.com/redis/go-redis/v9'],
    `cookie, err := r.Cookie(os.Getenv("SESSION_NAME"))
	return err == nil && redis.NewClient(nil).Get(nil, cookie.Value).Err() == nil`,
  ],
])('a check with %s protects', async (modules, body) => {
  expect(await admitting(modules, body)).toBe('protected');
});

test('a token source that is given an access token may check nothing', async () => {
  const body = refreshing(`AccessToken: ${TOKEN}, RefreshToken: ${TOKEN}`);
  expect(await admitting(['golang.org/x/oauth2'], body)).not.toBe('protected');
});

test('a credential in a built message may be checked by the service that gets it', async () => {
  const body = `message := pb.Question_builder{Token: ${TOKEN}}
	_, err := pb.NewGateClient(nil).Ask(nil, message.Build())
	return err == nil`;
  expect(await admitting(['example.org/pb'], body)).toBe('unknown');
});

test.each([
  ['[]byte(os.Getenv("JWT_SECRET"))', 'protected'],
  ['jwt.UnsafeAllowNoneSignatureType', 'open'],
  ['[]byte(r.Header.Get("X-Key"))', 'open'],
  ['token.Header["jwk"]', 'unknown'],
  [
    'map[string][]byte{"a": []byte(os.Getenv("JWT_SECRET"))}[token.Header["kid"].(string)]',
    'protected',
  ],
  ['[]byte(os.Getenv("JWT_SECRET") + r.Header.Get("X-Tenant"))', 'protected'],
])('a JWT whose key is %s leaves a route %s', async (key, access) => {
  const body = `_, err := jwt.Parse(${TOKEN}, func(token *jwt.Token) (any, error) { return ${key}, nil })
	return err == nil`;
  expect(await admitting(['github.com/golang-jwt/jwt/v5'], body)).toBe(access);
});

test.each([
  ['os.Getenv("PASSWORD_HASH")', true],
  ['r.Header.Get("X-Hash")', false],
])('whether a password that matches the hash %s protects', async (hash, protects) => {
  const body = `return bcrypt.CompareHashAndPassword([]byte(${hash}), []byte(${TOKEN})) == nil`;
  const access = await admitting(['golang.org/x/crypto/bcrypt'], body);
  expect(access === 'protected').toBe(protects);
});

test('a token that follows its verifier is not taken for a key', async () => {
  const body = `_, err := jwtauth.VerifyToken(jwtauth.New("HS256", os.Getenv("JWT_SECRET"), nil), ${TOKEN})
	return err == nil`;
  expect(await admitting(['github.com/go-chi/jwtauth/v5'], body)).toBe('protected');
});
