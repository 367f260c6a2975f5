FROM node:22-slim
WORKDIR /repo
COPY . .
RUN npm install
WORKDIR /repo/apps/console
CMD ["npm", "run", "dev"]
