package config

import (
	"log"
	"os"
)

type Config struct {
	HTTPAddr       string
	GRPCAddr       string
	CompanyDomain  string
	ClerkSecretKey string
	WorkflowsAddr  string
	ModelsAddr     string
	Catalog        Catalog
	Webhooks       Webhooks
}

type Catalog struct {
	URL      string
	GRPCAddr string
	APIKey   string
}

type Webhooks struct {
	CardsUser     string
	CardsPassword string
	WalletSecret  string
}

func Load() *Config {
	return &Config{
		HTTPAddr:       ":8080",
		GRPCAddr:       ":50051",
		CompanyDomain:  mustEnv("COMPANY_DOMAIN"),
		ClerkSecretKey: mustEnv("CLERK_SECRET_KEY"),
		WorkflowsAddr:  mustEnv("WORKFLOWS_GRPC_ADDR"),
		ModelsAddr:     mustEnv("MODELS_GRPC_ADDR"),
		Catalog: Catalog{
			URL:      mustEnv("CATALOG_URL"),
			GRPCAddr: mustEnv("CATALOG_GRPC_ADDR"),
			APIKey:   mustEnv("CATALOG_API_KEY"),
		},
		Webhooks: Webhooks{
			CardsUser:     mustEnv("CARDS_WEBHOOK_USER"),
			CardsPassword: mustEnv("CARDS_WEBHOOK_PASSWORD"),
			WalletSecret:  mustEnv("WALLET_WEBHOOK_SECRET"),
		},
	}
}

func mustEnv(name string) string {
	value := os.Getenv(name)
	if value == "" {
		log.Fatalf("%s is not set", name)
	}
	return value
}
