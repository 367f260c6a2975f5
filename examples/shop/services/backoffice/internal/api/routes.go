package api

import (
	"github.com/gofiber/fiber/v2"

	"shop.example/backoffice/internal/auth"
	"shop.example/backoffice/internal/rbac"
)

func Register(app *fiber.App, h *Handlers, sessions *auth.Middleware, roles *rbac.Resolver) {
	app.Get("/healthz", h.Health)

	api := app.Group("/api", sessions.Handle)
	api.Get("/me", h.Me)
	api.Get("/orders", roles.Require(rbac.ReadOrders), h.ListOrders)
	api.Post("/orders/:id/refund", roles.Require(rbac.RefundOrders), h.RefundOrder)
	api.Post("/tools/:name", roles.Require(rbac.RunTools), h.CallTool)
	api.Put("/members/:id/role", roles.Require(rbac.ManageRoles), h.SetRole)
}
