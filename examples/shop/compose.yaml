services:
  storefront:
    build:
      context: .
      dockerfile: apps/storefront/Dockerfile
    ports:
      - '3000:3000'
    env_file: .env
    environment:
      NEXT_PUBLIC_CLERK_PUBLISHABLE_KEY: ${CLERK_PUBLISHABLE_KEY}
      CORE_URL: http://core:8080

  console:
    build:
      context: .
      dockerfile: apps/console/Dockerfile
    ports:
      - '5173:5173'
    environment:
      VITE_CLERK_PUBLISHABLE_KEY: ${CLERK_PUBLISHABLE_KEY}
      VITE_CATALOG_URL: http://localhost:4000

  workflows:
    build:
      context: .
      dockerfile: apps/workflows/Dockerfile
    ports:
      - '3100:3100'
    expose:
      - '50053'
    env_file: .env
    environment:
      VITE_CLERK_PUBLISHABLE_KEY: ${CLERK_PUBLISHABLE_KEY}
      CORE_GRPC_URL: http://core:50051

  backoffice:
    build:
      context: .
      dockerfile: services/backoffice/Dockerfile
    ports:
      - '8081:8081'
    env_file: .env
    environment:
      CORE_GRPC_ADDR: core:50051

  catalog:
    build:
      context: .
      dockerfile: services/catalog/Dockerfile
    ports:
      - '4000:4000'
    expose:
      - '50052'
    env_file: .env
    environment:
      MODELS_GRPC_ADDR: models:50054

  core:
    build:
      context: .
      dockerfile: services/core/Dockerfile
    expose:
      - '8080'
      - '50051'
    env_file: .env
    environment:
      CATALOG_URL: http://catalog:4000
      CATALOG_GRPC_ADDR: catalog:50052
      WORKFLOWS_GRPC_ADDR: workflows:50053
      MODELS_GRPC_ADDR: models:50054

  models:
    build:
      context: .
      dockerfile: services/models/Dockerfile
    expose:
      - '50054'
