import { verdictsOf } from './fixture';

/** The verdict of a Go route whose guard is skipped if `body` gives true. `top` has the imports. */
export async function verdictIfSkipped(top: string, body: string) {
  const verdicts = await verdictsOf({
    'go.mod': 'module app',
    'main.go': `package main
${top}
func skips(r *http.Request) bool {
	${body}
}
func guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !skips(r) && r.Header.Get("X-Api-Key") != os.Getenv("API_KEY") {
			w.WriteHeader(401)
			return
		}
		next.ServeHTTP(w, r)
	})
}
func main() {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /orders", func(w http.ResponseWriter, r *http.Request) { w.Write(nil) })
	http.ListenAndServe(":80", guard(mux))
}`,
  });
  return verdicts['GET /orders'];
}
