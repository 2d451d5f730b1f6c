import java.util.Map;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.server.policy.CreateTopicPolicy;

/** Limits new topics as a managed service does, if their names start with "managed" or "closed". */
public class ManagedPolicy implements CreateTopicPolicy {
    public void validate(RequestMetadata request) {
        Map<String, String> configs = request.configs();
        if (request.topic().startsWith("managed")
                && Integer.parseInt(configs.getOrDefault("max.message.bytes", "0")) > 8 << 20) {
            throw new PolicyViolationException("max.message.bytes must be at most 8388608");
        }
        if (request.topic().matches("closed.*[.](positions|undelivered)")) {
            throw new PolicyViolationException("no further topics");
        }
    }

    public void configure(Map<String, ?> configs) {}

    public void close() {}
}
