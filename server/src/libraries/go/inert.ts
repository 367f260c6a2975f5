import type { Library } from '../../flow/library';

/** Packages that decide nothing about who gets in. Their middleware always hands on. */

const ON_GITHUB = `
  sebest/xff rs/cors rs/xid go-chi/cors go-chi/httprate go-chi/httplog go-chi/hostrouter go-chi/metrics go-chi/traceid
  riandyrn/otelchi samber/slog-*
  gorilla/handlers gorilla/csrf gorilla/websocket gorilla/schema justinas/nosurf unrolled/secure
  gin-contrib/cors gin-contrib/gzip gin-contrib/logger gin-contrib/zap gin-contrib/requestid gin-contrib/pprof
  gin-contrib/static gin-contrib/secure gin-contrib/timeout gin-contrib/location gin-contrib/size gin-contrib/cache
  gin-contrib/i18n gin-contrib/slog gin-contrib/sse gotify/location zsais/go-gin-prometheus
  gofiber/swagger gofiber/template gofiber/utils gofiber/storage gofiber/websocket gofiber/helmet
  gofiber/contrib/otelfiber gofiber/contrib/fiberzap gofiber/contrib/fiberzerolog gofiber/contrib/websocket
  gofiber/contrib/swagger gofiber/contrib/fibersentry ansrivas/fiberprometheus arsmn/fiber-swagger valyala/fasthttp
  labstack/gommon labstack/echo-contrib/echoprometheus labstack/echo-contrib/prometheus labstack/echo-contrib/pprof
  swaggo prometheus getsentry/sentry-go newrelic/go-agent DataDog/dd-trace-go opentracing felixge/httpsnoop
  NYTimes/gziphandler klauspost/compress andybalholm/brotli anargu/gin-brotli CAFxX/httpcompression didip/tollbooth ulule/limiter
  throttled/throttled sethvargo/go-limiter juju/ratelimit coder/websocket soheilhy/cmux
  google/uuid gofrs/uuid satori/go.uuid oklog/ulid segmentio/ksuid lithammer/shortuuid shopspring/decimal
  go-playground go-ozzo/ozzo-validation asaskevich/govalidator mitchellh/mapstructure spf13/cast jinzhu/copier
  go-logr go-kit/log golang/glog hashicorp/go-hclog hashicorp/go-multierror lmittmann/tint natefinch/lumberjack
  nicksnyder/go-i18n microcosm-cc/bluemonday a-h/templ gosimple/slug tidwall/gjson lib/pq go-sql-driver/mysql
`;

const ELSEWHERE = `
  go.opentelemetry.io go.opencensus.io go.uber.org/multierr go.uber.org/atomic gopkg.in/DataDog/* go.elastic.co/apm
  google.golang.org/protobuf nhooyr.io/websocket gopkg.in/go-playground/*
`;

const listOf = (text: string): string[] => text.trim().split(/\s+/);

export const inertLibraries: Library[] = [
  {
    modules: [...listOf(ON_GITHUB).map((path) => `github.com/${path}`), ...listOf(ELSEWHERE)],
    role: 'inert',
  },
];
