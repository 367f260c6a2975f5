import { describe, expect, test } from 'vitest';
import { analyzeFixture } from '../support/fixture';

const PACKAGES = {
  viper: 'github.com/spf13/viper',
  cobra: 'github.com/spf13/cobra',
  pflag: 'github.com/spf13/pflag',
  cli: 'github.com/urfave/cli/v2',
  koanf: 'github.com/knadh/koanf/v2',
  confmap: 'github.com/knadh/koanf/providers/confmap',
  structs: 'github.com/knadh/koanf/providers/structs',
  kingpin: 'github.com/alecthomas/kingpin/v2',
  ini: 'gopkg.in/ini.v1',
  mergo: 'dario.cat/mergo',
  copier: 'github.com/jinzhu/copier',
  mapstructure: 'github.com/go-viper/mapstructure/v2',
  env: 'github.com/caarlos0/env/v11',
  yaml: 'gopkg.in/yaml.v3',
  toml: 'github.com/BurntSushi/toml',
  rawbytes: 'github.com/knadh/koanf/providers/rawbytes',
};

/** A service that lets guests in if `test` holds. `DEFAULT` stands for that setting's default. */
async function routeOf({ top = '', main, test = 'guests' }, usual: boolean) {
  const paths = Object.values(PACKAGES);
  const code = `package main
import ("bytes"; "embed"; "encoding/json"; "log"; "net/http"; "os"; "reflect"; "slices"; "strconv"; ${paths.map((path) => `"${path}"`).join('; ')})
type Auth struct{ Guests bool \`mapstructure:"allow_guests" koanf:"allow_guests" yaml:"allow_guests"\` }
type Config struct{ Auth Auth }
var config Config
var guests bool
${top}
func serve() {
	http.HandleFunc("GET /orders", func(w http.ResponseWriter, r *http.Request) {
		if !(${test}) && r.Header.Get("X-Api-Key") != os.Getenv("API_KEY") {
			w.WriteHeader(401)
			return
		}
		w.Write(nil)
	})
	http.ListenAndServe(":80", nil)
}
func main() {
	${main}
}`;
  const { analysis } = await analyzeFixture({
    'go.mod': `module app\n${paths.map((path) => `require ${path} v1.0.0\n`).join('')}`,
    'main.go': code.replaceAll('DEFAULT', String(usual)),
    'usual.yaml': `auth:\n  allow_guests: ${usual}\n`,
    'usual.json': JSON.stringify({ auth: { allow_guests: usual } }),
    'conf/usual.toml': `[auth]\nallow_guests = ${usual}\n`,
  });
  expect(analysis.entryPoints).toHaveLength(1);
  return analysis.entryPoints[0];
}

async function expectDefaultToDecide(service) {
  expect((await routeOf(service, true)).access).toBe('open');
  const { access, bypasses } = await routeOf(service, false);
  expect([access, bypasses.length]).toEqual(['protected', 1]);
}

describe('the declared default decides', () => {
  test.each([
    ['viper.SetDefault("Auth.Guests", DEFAULT)', 'viper.GetBool("auth.guests")'],
    ['viper.SetDefault("guests", "DEFAULT")', 'viper.GetBool("guests")'],
    ['viper.SetDefault("guests", DEFAULT)', 'viper.GetString("guests") == "true"'],
    ['viper.SetDefault("guests", DEFAULT)', 'viper.Get("guests").(bool)'],
    ['viper.SetDefault("auth.guests", DEFAULT)', 'viper.Sub("auth").GetBool("guests")'],
    ['viper.SetDefault("auth", map[string]any{"guests": DEFAULT})', 'viper.GetBool("auth.guests")'],
    ['viper.Set("guests", DEFAULT); viper.SetDefault("guests", false)', 'viper.GetBool("guests")'],
    [
      'viper.SetDefault("guests", DEFAULT); if os.Getenv("DEMO") != "" { viper.Set("guests", true) }',
      'viper.GetBool("guests")',
    ],
    [
      'v := viper.New(); v.SetDefault("auth.allow_guests", DEFAULT); v.Unmarshal(&config)',
      'config.Auth.Guests',
    ],
    [
      'viper.SetDefault("auth.allow_guests", DEFAULT); viper.UnmarshalKey("auth", &config.Auth)',
      'config.Auth.Guests',
    ],
    [
      'pflag.Bool("guests", DEFAULT, ""); viper.BindPFlags(pflag.CommandLine)',
      'viper.GetBool("guests")',
    ],
    [
      'pflag.Bool("open", DEFAULT, ""); viper.BindPFlag("auth.guests", pflag.Lookup("open"))',
      'viper.GetBool("auth.guests")',
    ],
    [
      'k := koanf.New("."); k.Load(confmap.Provider(map[string]any{"guests": DEFAULT}, "."), nil); guests = k.Bool("guests")',
      'guests',
    ],
    [
      'k := koanf.New("."); k.Load(structs.Provider(Config{Auth{DEFAULT}}, "koanf"), nil); k.Unmarshal("", &config)',
      'config.Auth.Guests',
    ],
    ['mergo.Merge(&config, Config{Auth: Auth{Guests: DEFAULT}})', 'config.Auth.Guests'],
    ['copier.Copy(&config, &Config{Auth: Auth{Guests: DEFAULT}})', 'config.Auth.Guests'],
    [
      'mapstructure.Decode(map[string]any{"allow_guests": DEFAULT}, &config.Auth)',
      'config.Auth.Guests',
    ],
    [
      'if os.Getenv("GUESTS") == "" { os.Setenv("GUESTS", "DEFAULT") }',
      'os.Getenv("GUESTS") == "true"',
    ],
    ['kingpin.Flag("guests", "").Default("DEFAULT").BoolVar(&guests)', 'guests'],
    ['guests = *kingpin.Flag("guests", "").Default("DEFAULT").Bool()', 'guests'],
    [
      'file, _ := ini.Load("a"); guests = file.Section("").Key("guests").MustBool(DEFAULT)',
      'guests',
    ],
  ])('%s, read as %s', (setUp, test) => expectDefaultToDecide({ main: `${setUp}; serve()`, test }));

  test.each([
    ['', 'guests = c.Bool("guests")'],
    [', Aliases: []string{"g"}', 'guests = c.Bool("g")'],
    [', Destination: &guests', ''],
  ])('a flag of urfave/cli%s', (more, reads) =>
    expectDefaultToDecide({
      main: `app := &cli.App{
		Flags: []cli.Flag{&cli.BoolFlag{Name: "guests", Value: DEFAULT${more}}},
		Action: func(c *cli.Context) error { ${reads}; serve(); return nil },
	}
	app.Run(os.Args)`,
    }),
  );

  const LOADS = 'viper.SetDefault("auth.allow_guests", DEFAULT); viper.Unmarshal(&config)';
  const SERVES = 'Run: func(*cobra.Command, []string) { serve() }';

  test.each([
    `(&cobra.Command{PersistentPreRun: func(*cobra.Command, []string) { ${LOADS} }, ${SERVES}}).Execute()`,
    `root := &cobra.Command{}; root.AddCommand(&cobra.Command{PreRun: func(*cobra.Command, []string) { ${LOADS} }, ${SERVES}}); root.AddCommand(&cobra.Command{PreRun: func(*cobra.Command, []string) { viper.Set("auth.allow_guests", true) }, Run: func(*cobra.Command, []string) {}}); root.Execute()`,
    `cobra.OnInitialize(func() { ${LOADS} }); root := &cobra.Command{${SERVES}}; root.Execute()`,
    `app := &cli.App{Before: func(*cli.Context) error { ${LOADS}; return nil }, Action: func(*cli.Context) error { serve(); return nil }}; app.Run(os.Args)`,
  ])('where a hook loads it: %s', (main) =>
    expectDefaultToDecide({ main, test: 'config.Auth.Guests' }),
  );

  test.each([
    ['*bool', 'DEFAULT', 'env.Parse(&tagged)', 'tagged.Field != nil && *tagged.Field'],
    ['[]string', 'a,DEFAULT', 'env.Parse(&tagged)', 'slices.Contains(tagged.Field, "true")'],
    [
      'bool',
      'DEFAULT',
      'reflect.ValueOf(&tagged).Elem().Field(0).SetBool(parsed())',
      'tagged.Field',
    ],
  ])('in the tag of a %s', (type, usual, loads, test) =>
    expectDefaultToDecide({
      top: `var tagged struct{ Field ${type} \`envDefault:"${usual}"\` }`,
      main: `${loads}; serve()`,
      test,
    }),
  );

  test.each([
    'parsed, _ := env.ParseAs[Tagged]()',
    'parsed := env.Must(env.ParseAsWithOptions[Tagged](env.Options{}))',
  ])('in the tag of a struct that is made by %s', (makes) =>
    expectDefaultToDecide({
      top: 'type Tagged struct{ Field bool `envDefault:"DEFAULT"` }',
      main: `${makes}; guests = parsed.Field; serve()`,
    }),
  );

  const embedding = (file: string, type = '[]byte') => `//go:embed ${file}\nvar usual ${type}`;

  test.each([
    [embedding('usual.yaml'), 'yaml.Unmarshal(usual, &config)'],
    [embedding('usual.yaml'), 'yaml.NewDecoder(bytes.NewReader(usual)).Decode(&config)'],
    [embedding('usual.json', 'string'), 'json.Unmarshal([]byte(usual), &config)'],
    [embedding('conf/usual.toml', 'string'), 'toml.Decode(usual, &config)'],
    [
      embedding('conf', 'embed.FS'),
      'text, _ := usual.ReadFile("conf/usual.toml"); toml.Unmarshal(text, &config)',
    ],
    [embedding('usual.yaml'), 'viper.ReadConfig(bytes.NewBuffer(usual)); viper.Unmarshal(&config)'],
    [
      embedding('usual.json'),
      'k := koanf.New("."); k.Load(rawbytes.Provider(usual), nil); k.Unmarshal("", &config)',
    ],
    [
      'var (\n\tother []byte\n\n\t//go:embed usual.yaml\n\t// Shipped.\n\tusual []byte\n)',
      'yaml.Unmarshal(usual, &config)',
    ],
    [
      embedding('usual.yaml'),
      'yaml.Unmarshal(usual, &config); own, _ := os.ReadFile("a"); yaml.Unmarshal(own, &config)',
    ],
    ['const usual = `auth: { allow_guests: DEFAULT }`', 'yaml.Unmarshal([]byte(usual), &config)'],
  ])('in a document: %j, %s', (top, loads) =>
    expectDefaultToDecide({ top, main: `${loads}; serve()`, test: 'config.Auth.Guests' }),
  );

  test('where a struct decodes itself', () =>
    expectDefaultToDecide({
      top: `func (auth *Auth) UnmarshalYAML(node *yaml.Node) error {
	type plain Auth
	*auth = Auth{Guests: DEFAULT}
	return node.Decode((*plain)(auth))
}`,
      main: 'text, _ := os.ReadFile("a.yaml"); yaml.Unmarshal(text, &config); serve()',
      test: 'config.Auth.Guests',
    }));

  const PARSES = `func flag(name string, usual bool) bool {
	value, err := strconv.ParseBool(os.Getenv(name))
	if err != nil { return usual }
	return value
}`;

  test.each([
    { main: 'guests = flag("GUESTS", DEFAULT); serve()' },
    { main: 'serve()', test: 'flag("GUESTS", DEFAULT)' },
  ])('where an unset variable does not parse: %j', (service) =>
    expectDefaultToDecide({ top: PARSES, ...service }),
  );
});

test('a variable that set-up cannot do without is taken to parse', async () => {
  const main = `if _, err := strconv.Atoi(os.Getenv("PORT")); err != nil { log.Fatal(err) }
	serve()`;
  expect((await routeOf({ main }, false)).access).toBe('protected');
});

test('a variable that does not parse is no guard, though an optional check has failed', async () => {
  const test = `func() bool {
			if r.Header.Get("X-Api-Key") == os.Getenv("API_KEY") { log.Print("known") }
			if _, err := strconv.Atoi(os.Getenv("PAGE_SIZE")); err != nil { panic(err) }
			return true
		}()`;
  expect((await routeOf({ main: 'serve()', test }, false)).access).toBe('public');
});
