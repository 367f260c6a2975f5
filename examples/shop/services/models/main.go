package main

import (
	"log"
	"net"

	"google.golang.org/grpc"

	modelsv1 "shop.example/gen/go/shop/models/v1"
)

func main() {
	listener, err := net.Listen("tcp", ":50054")
	if err != nil {
		log.Fatal(err)
	}

	server := grpc.NewServer()
	modelsv1.RegisterModelServiceServer(server, &modelServer{dimensions: 64})
	log.Fatal(server.Serve(listener))
}
