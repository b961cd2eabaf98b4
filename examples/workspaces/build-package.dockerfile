# The plugin includes this for each package, once the package and those that it depends on are in place.
ARG PACKAGE
# On a Node image, this is `npm run build --workspace "$PACKAGE"`.
RUN cp -R "$PACKAGE/src" "$PACKAGE/dist"
