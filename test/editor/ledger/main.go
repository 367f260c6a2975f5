package main

import (
	"log"
	"net/http"
	"os"

	"github.com/go-chi/chi/v5"
)

func requireKey(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		key := r.Header.Get("X-API-Key")
		if key == "" || key != os.Getenv("LEDGER_API_KEY") {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		next.ServeHTTP(w, r)
	})
}

func main() {
	router := chi.NewRouter()
	router.Use(requireKey)
	router.Get("/balances", func(w http.ResponseWriter, r *http.Request) {
		w.Write([]byte("[]"))
	})
	log.Fatal(http.ListenAndServe(":8080", router))
}
