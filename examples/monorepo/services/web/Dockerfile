FROM busybox
COPY public /srv/www
USER nobody
EXPOSE 8080
CMD ["httpd", "-f", "-p", "8080", "-h", "/srv/www"]
