FROM node:22-slim
WORKDIR /repo
COPY . .
RUN npm install
WORKDIR /repo/apps/storefront
CMD ["npm", "run", "dev"]
