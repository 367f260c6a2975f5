package main

import (
	"log"

	"github.com/gofiber/fiber/v2"
	"github.com/gofiber/fiber/v2/middleware/logger"

	"shop.example/backoffice/internal/api"
	"shop.example/backoffice/internal/auth"
	"shop.example/backoffice/internal/config"
	"shop.example/backoffice/internal/core"
	"shop.example/backoffice/internal/rbac"
)

func main() {
	cfg := config.Load()

	coreClient, err := core.Dial(cfg.CoreAddr)
	if err != nil {
		log.Fatal(err)
	}

	sessions := auth.NewMiddleware(cfg, auth.NewClerkService(cfg.ClerkSecretKey))
	roles := rbac.NewResolver(coreClient.Users)

	app := fiber.New(fiber.Config{ReadBufferSize: 16 * 1024})
	app.Use(logger.New())
	api.Register(app, api.NewHandlers(coreClient), sessions, roles)
	log.Fatal(app.Listen(cfg.Addr))
}
