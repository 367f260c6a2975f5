package main

import (
	"log"
	"net"
	"net/http"

	"shop.example/core/internal/clients"
	"shop.example/core/internal/config"
	"shop.example/core/internal/mcp"
	"shop.example/core/internal/orders"
	"shop.example/core/internal/rest"
	"shop.example/core/internal/rpc"
	"shop.example/core/internal/users"
)

func main() {
	cfg := config.Load()

	backends, err := clients.New(cfg)
	if err != nil {
		log.Fatal(err)
	}
	directory := users.NewDirectory(cfg.ClerkSecretKey)
	orderService := orders.NewService(backends)
	tools := mcp.NewDispatcher(directory, orderService)

	listener, err := net.Listen("tcp", cfg.GRPCAddr)
	if err != nil {
		log.Fatal(err)
	}
	server := rpc.NewServer(cfg, orderService, directory, tools)
	go func() {
		log.Fatal(server.Serve(listener))
	}()

	log.Fatal(http.ListenAndServe(cfg.HTTPAddr, rest.NewRouter(cfg, orderService)))
}
