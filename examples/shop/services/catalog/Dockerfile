FROM node:22-slim
WORKDIR /repo
COPY . .
RUN npm install
WORKDIR /repo/services/catalog
CMD ["npm", "run", "dev"]
