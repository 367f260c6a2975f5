package config

import "os"

const StageDevelopment = "development"

type Config struct {
	Addr           string
	Stage          string
	CoreAddr       string
	ClerkSecretKey string
	TestLoginToken string
}

func Load() *Config {
	return &Config{
		Addr:           getenv("ADDR", ":8081"),
		Stage:          getenv("STAGE", "production"),
		CoreAddr:       getenv("CORE_GRPC_ADDR", "localhost:50051"),
		ClerkSecretKey: os.Getenv("CLERK_SECRET_KEY"),
		TestLoginToken: os.Getenv("TEST_LOGIN_TOKEN"),
	}
}

func getenv(name, fallback string) string {
	if value := os.Getenv(name); value != "" {
		return value
	}
	return fallback
}
