package rest

import (
	"net/http"

	"github.com/go-chi/chi/v5"
	"github.com/go-chi/chi/v5/middleware"

	"shop.example/core/internal/config"
	"shop.example/core/internal/orders"
)

func NewRouter(cfg *config.Config, service *orders.Service) http.Handler {
	api := &orderHandlers{orders: service}
	hooks := &webhooks{cfg: cfg.Webhooks, orders: service}

	router := chi.NewRouter()
	router.Use(middleware.Logger, middleware.Recoverer)
	router.Route("/v1", func(r chi.Router) {
		r.Get("/orders", api.list)
		r.Post("/orders", api.place)
	})
	router.Route("/webhooks", func(r chi.Router) {
		r.With(hooks.basicAuth).Post("/cards", hooks.cards)
		r.Post("/wallet", hooks.wallet)
	})
	return router
}
