package main

import (
	"context"
	"hash/crc32"
	"math"
	"strings"

	modelsv1 "shop.example/gen/go/shop/models/v1"
)

type modelServer struct {
	modelsv1.UnimplementedModelServiceServer
	dimensions uint32
}

func (s *modelServer) Embed(_ context.Context, req *modelsv1.EmbedRequest) (*modelsv1.EmbedResponse, error) {
	vector := make([]float32, s.dimensions)
	for _, word := range strings.Fields(req.GetText()) {
		vector[crc32.ChecksumIEEE([]byte(word))%s.dimensions]++
	}
	return &modelsv1.EmbedResponse{Vector: vector}, nil
}

func (s *modelServer) ScoreRisk(_ context.Context, req *modelsv1.ScoreRiskRequest) (*modelsv1.ScoreRiskResponse, error) {
	return &modelsv1.ScoreRiskResponse{Score: math.Tanh(float64(req.GetQuantity()) / 50)}, nil
}
